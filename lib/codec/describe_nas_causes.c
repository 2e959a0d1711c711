/* The names of the causes of TS 24.008. */
#include "codec/describe.h"

/* 10.5.3.6 and 10.5.5.14, which agree where both have a value. */
static const char *const mobility_causes[] = {
	[2] = "IMSI unknown in HLR",
	[3] = "illegal MS",
	[4] = "IMSI unknown in VLR",
	[5] = "IMEI not accepted",
	[6] = "illegal ME",
	[7] = "GPRS services not allowed",
	[8] = "GPRS services and non-GPRS services not allowed",
	[9] = "MS identity cannot be derived by the network",
	[10] = "implicitly detached",
	[11] = "PLMN not allowed",
	[12] = "location area not allowed",
	[13] = "roaming not allowed in this location area",
	[14] = "GPRS services not allowed in this PLMN",
	[15] = "no suitable cells in location area",
	[16] = "MSC temporarily not reachable",
	[17] = "network failure",
	[20] = "MAC failure",
	[21] = "synch failure",
	[22] = "congestion",
	[23] = "GSM authentication unacceptable",
	[25] = "not authorized for this CSG",
	[32] = "service option not supported",
	[33] = "requested service option not subscribed",
	[34] = "service option temporarily out of order",
	[38] = "call cannot be identified",
	[40] = "no PDP context activated",
};

/* 10.5.4.11 */
static const char *const call_causes[] = {
	[1] = "unassigned number",
	[3] = "no route to destination",
	[6] = "channel unacceptable",
	[8] = "operator determined barring",
	[16] = "normal call clearing",
	[17] = "user busy",
	[18] = "no user responding",
	[19] = "user alerting, no answer",
	[21] = "call rejected",
	[22] = "number changed",
	[25] = "pre-emption",
	[27] = "destination out of order",
	[28] = "invalid number format",
	[29] = "facility rejected",
	[30] = "response to STATUS ENQUIRY",
	[31] = "normal, unspecified",
	[34] = "no circuit or channel available",
	[38] = "network out of order",
	[41] = "temporary failure",
	[42] = "switching equipment congestion",
	[44] = "requested circuit or channel not available",
	[47] = "resources unavailable, unspecified",
	[49] = "quality of service unavailable",
	[50] = "requested facility not subscribed",
	[57] = "bearer capability not authorized",
	[58] = "bearer capability not presently available",
	[63] = "service or option not available, unspecified",
	[65] = "bearer service not implemented",
	[68] = "ACM equal to or greater than ACMmax",
	[79] = "service or option not implemented, unspecified",
	[81] = "invalid transaction identifier value",
	[88] = "incompatible destination",
	[102] = "recovery on timer expiry",
	[127] = "interworking, unspecified",
};

/* 10.5.6.6 */
static const char *const session_causes[] = {
	[8] = "operator determined barring",
	[26] = "insufficient resources",
	[27] = "missing or unknown APN",
	[28] = "unknown PDP address or PDP type",
	[29] = "user authentication failed",
	[30] = "activation rejected by GGSN",
	[31] = "activation rejected, unspecified",
	[32] = "service option not supported",
	[33] = "requested service option not subscribed",
	[34] = "service option temporarily out of order",
	[35] = "NSAPI already used",
	[36] = "regular deactivation",
	[37] = "QoS not accepted",
	[38] = "network failure",
	[39] = "reactivation requested",
	[40] = "feature not supported",
	[43] = "unknown PDP context",
	[50] = "PDP type IPv4 only allowed",
	[51] = "PDP type IPv6 only allowed",
	[81] = "invalid transaction identifier value",
};

/* All three protocols have these. */
static const char *const protocol_errors[] = {
	[95] = "semantically incorrect message",
	[96] = "invalid mandatory information",
	[97] = "message type non-existent or not implemented",
	[98] = "message type not compatible with the protocol state",
	[99] = "information element non-existent or not implemented",
	[100] = "conditional IE error",
	[101] = "message not compatible with the protocol state",
	[111] = "protocol error, unspecified",
};

static void describe(struct description *description, const char *name, unsigned cause)
{
	describe_cause(description, name ? name : NAME_IN(protocol_errors, cause), cause);
}

void describe_mobility_cause(struct description *description, unsigned cause)
{
	describe(description, NAME_IN(mobility_causes, cause), cause);
}

void describe_call_cause(struct description *description, unsigned cause)
{
	describe(description, NAME_IN(call_causes, cause), cause);
}

void describe_session_cause(struct description *description, unsigned cause)
{
	describe(description, NAME_IN(session_causes, cause), cause);
}
