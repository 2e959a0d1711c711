/* The names of the messages of TS 24.008, and of the SMS and SS messages. */
#include "codec/describe.h"

#include "codec/nas.h"

enum {
	MOBILITY_MANAGEMENT = 5,
	RADIO_RESOURCES = 6,
	GPRS_MOBILITY_MANAGEMENT = 8,
	SHORT_MESSAGES = 9,
	SESSION_MANAGEMENT = 10,
	SUPPLEMENTARY_SERVICES = 11,
	TEST_PROCEDURES = 15,
	EXTENDED_TRANSACTION = 0x70, /* a second octet of the identifier follows */
	IEI_CC_CAUSE = 0x08,
	IEI_GMM_CAUSE = 0x25,
	CC_DISCONNECT = 0x25,
	CC_RELEASE_COMPLETE = 0x2a,
	CC_RELEASE = 0x2d,
	CC_STATUS = 0x3d,
	GMM_DETACH_REQUEST = 0x05,
};

/* clang-format off */
/* A type has `has_cause` if its first IE is a cause of one octet. */
static const struct nas_name {
	uint8_t discriminator, type;
	bool has_cause;
	const char *name;
} messages[] = {
	{MOBILITY_MANAGEMENT, 0x01, false, "IMSI DETACH INDICATION"},
	{MOBILITY_MANAGEMENT, 0x02, false, "LOCATION UPDATING ACCEPT"},
	{MOBILITY_MANAGEMENT, 0x04, true, "LOCATION UPDATING REJECT"},
	{MOBILITY_MANAGEMENT, 0x08, false, "LOCATION UPDATING REQUEST"},
	{MOBILITY_MANAGEMENT, 0x11, false, "AUTHENTICATION REJECT"},
	{MOBILITY_MANAGEMENT, 0x12, false, "AUTHENTICATION REQUEST"},
	{MOBILITY_MANAGEMENT, 0x14, false, "AUTHENTICATION RESPONSE"},
	{MOBILITY_MANAGEMENT, 0x18, false, "IDENTITY REQUEST"},
	{MOBILITY_MANAGEMENT, 0x19, false, "IDENTITY RESPONSE"},
	{MOBILITY_MANAGEMENT, 0x1a, false, "TMSI REALLOCATION COMMAND"},
	{MOBILITY_MANAGEMENT, 0x1b, false, "TMSI REALLOCATION COMPLETE"},
	{MOBILITY_MANAGEMENT, 0x1c, true, "AUTHENTICATION FAILURE"},
	{MOBILITY_MANAGEMENT, 0x21, false, "CM SERVICE ACCEPT"},
	{MOBILITY_MANAGEMENT, 0x22, true, "CM SERVICE REJECT"},
	{MOBILITY_MANAGEMENT, 0x23, false, "CM SERVICE ABORT"},
	{MOBILITY_MANAGEMENT, 0x24, false, "CM SERVICE REQUEST"},
	{MOBILITY_MANAGEMENT, 0x28, false, "CM RE-ESTABLISHMENT REQUEST"},
	{MOBILITY_MANAGEMENT, 0x29, true, "ABORT"},
	{MOBILITY_MANAGEMENT, 0x31, true, "MM STATUS"},
	{MOBILITY_MANAGEMENT, 0x32, false, "MM INFORMATION"},
	{RADIO_RESOURCES, 0x27, false, "PAGING RESPONSE"},
	{NAS_CALL_CONTROL, 0x01, false, "ALERTING"},
	{NAS_CALL_CONTROL, 0x02, false, "CALL PROCEEDING"},
	{NAS_CALL_CONTROL, 0x03, false, "PROGRESS"},
	{NAS_CALL_CONTROL, 0x05, false, "SETUP"},
	{NAS_CALL_CONTROL, 0x07, false, "CONNECT"},
	{NAS_CALL_CONTROL, 0x08, false, "CALL CONFIRMED"},
	{NAS_CALL_CONTROL, 0x0e, false, "EMERGENCY SETUP"},
	{NAS_CALL_CONTROL, 0x0f, false, "CONNECT ACKNOWLEDGE"},
	{NAS_CALL_CONTROL, 0x10, false, "USER INFORMATION"},
	{NAS_CALL_CONTROL, 0x13, false, "MODIFY REJECT"},
	{NAS_CALL_CONTROL, 0x17, false, "MODIFY"},
	{NAS_CALL_CONTROL, 0x18, false, "HOLD"},
	{NAS_CALL_CONTROL, 0x19, false, "HOLD ACKNOWLEDGE"},
	{NAS_CALL_CONTROL, 0x1a, false, "HOLD REJECT"},
	{NAS_CALL_CONTROL, 0x1c, false, "RETRIEVE"},
	{NAS_CALL_CONTROL, 0x1d, false, "RETRIEVE ACKNOWLEDGE"},
	{NAS_CALL_CONTROL, 0x1e, false, "RETRIEVE REJECT"},
	{NAS_CALL_CONTROL, 0x1f, false, "MODIFY COMPLETE"},
	{NAS_CALL_CONTROL, 0x25, false, "DISCONNECT"},
	{NAS_CALL_CONTROL, 0x2a, false, "RELEASE COMPLETE"},
	{NAS_CALL_CONTROL, 0x2d, false, "RELEASE"},
	{NAS_CALL_CONTROL, 0x31, false, "STOP DTMF"},
	{NAS_CALL_CONTROL, 0x32, false, "STOP DTMF ACKNOWLEDGE"},
	{NAS_CALL_CONTROL, 0x34, false, "STATUS ENQUIRY"},
	{NAS_CALL_CONTROL, 0x35, false, "START DTMF"},
	{NAS_CALL_CONTROL, 0x36, false, "START DTMF ACKNOWLEDGE"},
	{NAS_CALL_CONTROL, 0x37, false, "START DTMF REJECT"},
	{NAS_CALL_CONTROL, 0x3a, false, "FACILITY"},
	{NAS_CALL_CONTROL, 0x3d, false, "STATUS"},
	{NAS_CALL_CONTROL, 0x3e, false, "NOTIFY"},
	{GPRS_MOBILITY_MANAGEMENT, 0x01, false, "ATTACH REQUEST"},
	{GPRS_MOBILITY_MANAGEMENT, 0x02, false, "ATTACH ACCEPT"},
	{GPRS_MOBILITY_MANAGEMENT, 0x03, false, "ATTACH COMPLETE"},
	{GPRS_MOBILITY_MANAGEMENT, 0x04, true, "ATTACH REJECT"},
	{GPRS_MOBILITY_MANAGEMENT, 0x05, false, "DETACH REQUEST"},
	{GPRS_MOBILITY_MANAGEMENT, 0x06, false, "DETACH ACCEPT"},
	{GPRS_MOBILITY_MANAGEMENT, 0x08, false, "ROUTING AREA UPDATE REQUEST"},
	{GPRS_MOBILITY_MANAGEMENT, 0x09, false, "ROUTING AREA UPDATE ACCEPT"},
	{GPRS_MOBILITY_MANAGEMENT, 0x0a, false, "ROUTING AREA UPDATE COMPLETE"},
	{GPRS_MOBILITY_MANAGEMENT, 0x0b, true, "ROUTING AREA UPDATE REJECT"},
	{GPRS_MOBILITY_MANAGEMENT, 0x0c, false, "SERVICE REQUEST"},
	{GPRS_MOBILITY_MANAGEMENT, 0x0d, false, "SERVICE ACCEPT"},
	{GPRS_MOBILITY_MANAGEMENT, 0x0e, true, "SERVICE REJECT"},
	{GPRS_MOBILITY_MANAGEMENT, 0x10, false, "P-TMSI REALLOCATION COMMAND"},
	{GPRS_MOBILITY_MANAGEMENT, 0x11, false, "P-TMSI REALLOCATION COMPLETE"},
	{GPRS_MOBILITY_MANAGEMENT, 0x12, false, "AUTHENTICATION AND CIPHERING REQUEST"},
	{GPRS_MOBILITY_MANAGEMENT, 0x13, false, "AUTHENTICATION AND CIPHERING RESPONSE"},
	{GPRS_MOBILITY_MANAGEMENT, 0x14, false, "AUTHENTICATION AND CIPHERING REJECT"},
	{GPRS_MOBILITY_MANAGEMENT, 0x15, false, "IDENTITY REQUEST"},
	{GPRS_MOBILITY_MANAGEMENT, 0x16, false, "IDENTITY RESPONSE"},
	{GPRS_MOBILITY_MANAGEMENT, 0x1c, true, "AUTHENTICATION AND CIPHERING FAILURE"},
	{GPRS_MOBILITY_MANAGEMENT, 0x20, true, "GMM STATUS"},
	{GPRS_MOBILITY_MANAGEMENT, 0x21, false, "GMM INFORMATION"},
	{SESSION_MANAGEMENT, 0x41, false, "ACTIVATE PDP CONTEXT REQUEST"},
	{SESSION_MANAGEMENT, 0x42, false, "ACTIVATE PDP CONTEXT ACCEPT"},
	{SESSION_MANAGEMENT, 0x43, true, "ACTIVATE PDP CONTEXT REJECT"},
	{SESSION_MANAGEMENT, 0x44, false, "REQUEST PDP CONTEXT ACTIVATION"},
	{SESSION_MANAGEMENT, 0x45, true, "REQUEST PDP CONTEXT ACTIVATION REJECT"},
	{SESSION_MANAGEMENT, 0x46, true, "DEACTIVATE PDP CONTEXT REQUEST"},
	{SESSION_MANAGEMENT, 0x47, false, "DEACTIVATE PDP CONTEXT ACCEPT"},
	{SESSION_MANAGEMENT, 0x48, false, "MODIFY PDP CONTEXT REQUEST"},
	{SESSION_MANAGEMENT, 0x49, false, "MODIFY PDP CONTEXT ACCEPT"},
	{SESSION_MANAGEMENT, 0x4a, false, "MODIFY PDP CONTEXT REQUEST"},
	{SESSION_MANAGEMENT, 0x4b, false, "MODIFY PDP CONTEXT ACCEPT"},
	{SESSION_MANAGEMENT, 0x4c, true, "MODIFY PDP CONTEXT REJECT"},
	{SESSION_MANAGEMENT, 0x4d, false, "ACTIVATE SECONDARY PDP CONTEXT REQUEST"},
	{SESSION_MANAGEMENT, 0x4e, false, "ACTIVATE SECONDARY PDP CONTEXT ACCEPT"},
	{SESSION_MANAGEMENT, 0x4f, true, "ACTIVATE SECONDARY PDP CONTEXT REJECT"},
	{SESSION_MANAGEMENT, 0x55, true, "SM STATUS"},
	{SHORT_MESSAGES, 0x01, false, "CP-DATA"},
	{SHORT_MESSAGES, 0x04, false, "CP-ACK"},
	{SHORT_MESSAGES, 0x10, true, "CP-ERROR"},
	{SUPPLEMENTARY_SERVICES, 0x2a, false, "RELEASE COMPLETE"},
	{SUPPLEMENTARY_SERVICES, 0x3a, false, "FACILITY"},
	{SUPPLEMENTARY_SERVICES, 0x3b, false, "REGISTER"},
};
/* clang-format on */

static const struct nas_name *find(unsigned discriminator, unsigned type)
{
	for (size_t i = 0; i < ARRAY_SIZE(messages); i++)
		if (messages[i].discriminator == discriminator && messages[i].type == type)
			return &messages[i];
	return NULL;
}

/* TS 24.008 10.5.4.11: the value follows the location, and the recommendation if there is one. */
static void describe_call_clearing(struct description *description, unsigned type, struct bytes ies)
{
	bool is_mandatory = type == CC_DISCONNECT || type == CC_STATUS;
	size_t at = is_mandatory ? 1 : 2;

	if (ies.len <= at ||
	    !(is_mandatory ||
	      ((type == CC_RELEASE || type == CC_RELEASE_COMPLETE) && ies.data[0] == IEI_CC_CAUSE)))
		return;
	at += ies.data[at] & 0x80 ? 1 : 2;
	if (at < ies.len)
		describe_call_cause(description, ies.data[at] & 0x7f);
}

static void describe_ies(struct description *description, const struct nas_name *message,
			 struct bytes ies)
{
	bool has_cause = message->has_cause && ies.len;

	if (message->discriminator == NAS_CALL_CONTROL)
		describe_call_clearing(description, message->type, ies);
	else if (has_cause && message->discriminator == SESSION_MANAGEMENT)
		describe_session_cause(description, ies.data[0]);
	else if (has_cause && message->discriminator == SHORT_MESSAGES)
		describe_cause(description, NULL, ies.data[0]);
	else if (has_cause)
		describe_mobility_cause(description, ies.data[0]);
	else if (message->discriminator == GPRS_MOBILITY_MANAGEMENT &&
		 message->type == GMM_DETACH_REQUEST && ies.len == 3 &&
		 ies.data[1] == IEI_GMM_CAUSE)
		describe_mobility_cause(description, ies.data[2]);
}

void describe_nas(struct description *description, struct bytes nas)
{
	size_t type_at = nas.len && (nas.data[0] & 0x70) == EXTENDED_TRANSACTION ? 2 : 1;

	if (nas.len <= type_at)
		return;

	unsigned discriminator = nas.data[0] & 15;
	/* TS 24.007 11.2.3.2: in these protocols the top bits of the type are a sequence number. */
	bool is_numbered = discriminator == MOBILITY_MANAGEMENT ||
			   discriminator == NAS_CALL_CONTROL ||
			   discriminator == SUPPLEMENTARY_SERVICES;
	unsigned type = nas.data[type_at] & (is_numbered ? 0x3f : 0xff);
	const struct nas_name *message = find(discriminator, type);

	if (message) {
		description->nas = text_printf("%s", message->name);
		describe_ies(description, message, bytes_from(nas, type_at + 1));
	} else if (discriminator == TEST_PROCEDURES) {
		description->nas = (struct text){"NAS test message"};
	} else {
		description->nas = text_printf("NAS protocol %u, type 0x%02x", discriminator, type);
	}
}
