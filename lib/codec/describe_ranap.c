/* The names of the messages and causes of TS 25.413, less those of MBMS. */
#include "codec/describe.h"

#include "codec/ranap_rab.h"

static const struct procedure_names procedures[] = {
	[0] = {{"RAB ASSIGNMENT REQUEST", NULL, NULL, "RAB ASSIGNMENT RESPONSE"}},
	[1] = {{"IU RELEASE COMMAND", "IU RELEASE COMPLETE"}},
	[2] = {{"RELOCATION REQUIRED", "RELOCATION COMMAND", "RELOCATION PREPARATION FAILURE"}},
	[3] = {{"RELOCATION REQUEST", "RELOCATION REQUEST ACKNOWLEDGE", "RELOCATION FAILURE"}},
	[4] = {{"RELOCATION CANCEL", "RELOCATION CANCEL ACKNOWLEDGE"}},
	[5] = {{"SRNS CONTEXT REQUEST", "SRNS CONTEXT RESPONSE"}},
	[6] = {{"SECURITY MODE COMMAND", "SECURITY MODE COMPLETE", "SECURITY MODE REJECT"}},
	[7] = {{"DATA VOLUME REPORT REQUEST", "DATA VOLUME REPORT"}},
	[9] = {{"RESET", "RESET ACKNOWLEDGE"}},
	[10] = {{"RAB RELEASE REQUEST"}},
	[11] = {{"IU RELEASE REQUEST"}},
	[12] = {{"RELOCATION DETECT"}},
	[13] = {{"RELOCATION COMPLETE"}},
	[14] = {{"PAGING"}},
	[15] = {{"COMMON ID"}},
	[16] = {{"CN INVOKE TRACE"}},
	[17] = {{"LOCATION REPORTING CONTROL"}},
	[18] = {{"LOCATION REPORT"}},
	[19] = {{"INITIAL UE MESSAGE"}},
	[20] = {{"DIRECT TRANSFER"}},
	[21] = {{"OVERLOAD"}},
	[22] = {{"ERROR INDICATION"}},
	[23] = {{"SRNS DATA FORWARD COMMAND"}},
	[24] = {{"FORWARD SRNS CONTEXT"}},
	[26] = {{"CN DEACTIVATE TRACE"}},
	[27] = {{"RESET RESOURCE", "RESET RESOURCE ACKNOWLEDGE"}},
	[29] = {{"RAB MODIFY REQUEST"}},
	[30] = {{"LOCATION RELATED DATA REQUEST", "LOCATION RELATED DATA RESPONSE",
		 "LOCATION RELATED DATA FAILURE"}},
	[31] = {{"INFORMATION TRANSFER INDICATION", "INFORMATION TRANSFER CONFIRMATION",
		 "INFORMATION TRANSFER FAILURE"}},
	[32] = {{"UE SPECIFIC INFORMATION INDICATION"}},
	[34] = {{"DIRECT INFORMATION TRANSFER"}},
	[43] = {{"ENHANCED RELOCATION COMPLETE REQUEST", "ENHANCED RELOCATION COMPLETE RESPONSE",
		 "ENHANCED RELOCATION COMPLETE FAILURE"}},
	[44] = {{"ENHANCED RELOCATION COMPLETE CONFIRM"}},
	[47] = {{"UE RADIO CAPABILITY MATCH REQUEST", NULL, NULL,
		 "UE RADIO CAPABILITY MATCH RESPONSE"}},
};

/* 9.2.1.4 */
static const char *const causes[] = {
	[1] = "RAB pre-empted",
	[2] = "TRELOCoverall expiry",
	[3] = "TRELOCprep expiry",
	[4] = "TRELOCcomplete expiry",
	[5] = "TQUEUING expiry",
	[6] = "relocation triggered",
	[7] = "TRELOCalloc expiry",
	[8] = "unable to establish during relocation",
	[9] = "unknown target RNC",
	[10] = "relocation cancelled",
	[11] = "successful relocation",
	[12] = "requested ciphering or integrity protection algorithms not supported",
	[13] = "conflict with existing integrity protection or ciphering information",
	[14] = "failure in the radio interface procedure",
	[15] = "release due to UTRAN generated reason",
	[16] = "user inactivity",
	[17] = "time critical relocation",
	[18] = "requested traffic class not available",
	[19] = "invalid RAB parameters value",
	[20] = "requested maximum bit rate not available",
	[21] = "requested guaranteed bit rate not available",
	[22] = "requested transfer delay not achievable",
	[23] = "invalid RAB parameters combination",
	[24] = "condition violation for SDU parameters",
	[25] = "condition violation for traffic handling priority",
	[26] = "condition violation for guaranteed bit rate",
	[27] = "user plane versions not supported",
	[28] = "Iu UP failure",
	[29] = "relocation failure in target CN, RNC or system",
	[30] = "invalid RAB ID",
	[31] = "no remaining RAB",
	[32] = "interaction with other procedure",
	[33] = "requested maximum bit rate for DL not available",
	[34] = "requested maximum bit rate for UL not available",
	[35] = "requested guaranteed bit rate for DL not available",
	[36] = "requested guaranteed bit rate for UL not available",
	[37] = "repeated integrity checking failure",
	[38] = "requested request type not supported",
	[39] = "request superseded",
	[40] = "release due to UE generated signalling connection release",
	[41] = "resource optimisation relocation",
	[42] = "requested information not available",
	[43] = "relocation desirable for radio reasons",
	[44] = "relocation not supported in target RNC or system",
	[45] = "directed retry",
	[46] = "radio connection with UE lost",
	[47] = "RNC unable to establish all RFCs",
	[50] = "relocation target not allowed",
	[52] = "reduce load in serving cell",
	[53] = "no radio resources available in target cell",
	[55] = "access restricted due to shared networks",
	[65] = "signalling transport resource failure",
	[66] = "Iu transport connection failed to establish",
	[81] = "user restriction start indication",
	[82] = "user restriction end indication",
	[83] = "normal release",
	[84] = "CSG subscription expiry",
	[97] = "transfer syntax error",
	[98] = "semantic error",
	[99] = "message not compatible with receiver state",
	[100] = "abstract syntax error, reject",
	[101] = "abstract syntax error, ignore and notify",
	[102] = "abstract syntax error, falsely constructed message",
	[113] = "O&M intervention",
	[114] = "no resource available",
	[115] = "unspecified failure",
	[116] = "network optimisation",
	[263] = "GTP resources unavailable",
	[268] = "CS fallback triggered",
	[269] = "invalid CSG ID",
};

/* The items of the lists of failed and of released RABs are a RAB ID and a cause. */
static struct aper cause_of_first_rab(struct aper list)
{
	aper_uint(&list, 1 + 2); /* the number of items, and of IEs in the first */

	struct aper item = aper_reader(ie_read(&list).value);
	aper_bits(&item, 2 + 8);
	return item;
}

static struct aper find_cause(const struct pdu *pdu)
{
	struct aper cause = pdu_find(pdu, RANAP_IE_CAUSE);

	if (cause.malformed)
		cause = cause_of_first_rab(pdu_find(pdu, RANAP_IE_RAB_FAILED_LIST));
	if (cause.malformed)
		cause = cause_of_first_rab(pdu_find(pdu, RANAP_IE_RAB_RELEASE_LIST));
	return cause;
}

void describe_ranap(struct description *description, struct bytes ranap)
{
	struct pdu pdu;

	if (!ranap.len)
		return;
	if (!pdu_decode(ranap, &pdu)) {
		description->ranap =
			text_printf("%zu octets of a long or faulty message", ranap.len);
		return;
	}
	description->ranap = describe_pdu(procedures, ARRAY_SIZE(procedures), &pdu);

	struct aper in = find_cause(&pdu);
	unsigned cause = ranap_read_cause(&in);
	if (cause)
		describe_cause(description, NAME_IN(causes, cause), cause);
	in = pdu_find(&pdu, RANAP_IE_NAS_PDU);
	describe_nas(description, aper_open(&in));
}
