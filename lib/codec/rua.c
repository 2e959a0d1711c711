#include "codec/rua.h"

enum {
	RUA_IE_CONTEXT_ID = 3,
	RUA_IE_RANAP_MESSAGE = 4,
	RUA_IE_NODE_SELECTOR = 5,
	RUA_IE_ESTABLISHMENT_CAUSE = 6,
	RUA_IE_CN_DOMAIN = 7,
	RUA_IE_CSG_MEMBERSHIP_STATUS = 9,
};

static void read_domain(struct aper *in, void *target)
{
	struct rua_message *message = target;

	message->domain = aper_flag(in);
	message->has_domain = !in->malformed;
}

static void read_context_id(struct aper *in, void *target)
{
	struct rua_message *message = target;

	message->context_id = aper_uint(in, 3);
	message->has_context_id = !in->malformed;
}

static void read_ranap(struct aper *in, void *target)
{
	((struct rua_message *)target)->ranap = aper_open(in);
}

static void read_cause(struct aper *in, void *target)
{
	((struct rua_message *)target)->cause = cause_read(in, RUA_RADIO_CAUSES);
}

static void read_establishment_cause(struct aper *in, void *target)
{
	((struct rua_message *)target)->emergency = aper_enumerated(in, 2, 2) == 0;
}

static void read_selector(struct aper *in, void *target)
{
	struct rua_message *message = target;

	/* Only the Release 99 form for GSM-MAP says anything. */
	message->has_selector = aper_bits(in, 2) == 0;
	message->routing_basis = aper_bits(in, 3);
	message->routing_parameter = aper_bits(in, 10);
}

static bool is_normal(const void *message)
{
	return ((const struct rua_message *)message)->cause == RUA_NORMAL;
}

static const struct ie_rule connect_ies[] = {
	{RUA_IE_CN_DOMAIN, CRITICALITY_REJECT, MANDATORY, read_domain},
	{RUA_IE_CONTEXT_ID, CRITICALITY_REJECT, MANDATORY, read_context_id},
	{RUA_IE_NODE_SELECTOR, CRITICALITY_IGNORE, OPTIONAL, read_selector},
	{RUA_IE_ESTABLISHMENT_CAUSE, CRITICALITY_REJECT, MANDATORY, read_establishment_cause},
	{RUA_IE_RANAP_MESSAGE, CRITICALITY_REJECT, MANDATORY, read_ranap},
	{RUA_IE_CSG_MEMBERSHIP_STATUS, CRITICALITY_IGNORE, EXTENSION, NULL},
};

static const struct ie_rule direct_transfer_ies[] = {
	{RUA_IE_CN_DOMAIN, CRITICALITY_REJECT, MANDATORY, read_domain},
	{RUA_IE_CONTEXT_ID, CRITICALITY_REJECT, MANDATORY, read_context_id},
	{RUA_IE_RANAP_MESSAGE, CRITICALITY_REJECT, MANDATORY, read_ranap},
};

static const struct ie_rule disconnect_ies[] = {
	{RUA_IE_CN_DOMAIN, CRITICALITY_REJECT, MANDATORY, read_domain},
	{RUA_IE_CONTEXT_ID, CRITICALITY_REJECT, MANDATORY, read_context_id},
	{IE_CAUSE, CRITICALITY_REJECT, MANDATORY, read_cause},
	{RUA_IE_RANAP_MESSAGE, CRITICALITY_REJECT, CONDITIONAL, read_ranap},
};

static const struct ie_rule connectionless_ies[] = {
	{RUA_IE_RANAP_MESSAGE, CRITICALITY_REJECT, MANDATORY, read_ranap},
};

static const struct ie_rule error_indication_ies[] = {
	{IE_CAUSE, CRITICALITY_IGNORE, MANDATORY, read_cause},
	{IE_CRITICALITY_DIAGNOSTICS, CRITICALITY_IGNORE, OPTIONAL, NULL},
};

static const struct message_rule messages[] = {
	{RUA_DIRECT_TRANSFER, RULES(direct_transfer_ies), NULL},
	{RUA_CONNECT, RULES(connect_ies), NULL},
	{RUA_DISCONNECT, RULES(disconnect_ies), is_normal},
	{RUA_CONNECTIONLESS_TRANSFER, RULES(connectionless_ies), NULL},
	{RUA_ERROR_INDICATION, RULES(error_indication_ies), NULL},
};

const struct protocol rua_protocol = {RULES(messages), RUA_RADIO_CAUSES};

void rua_decode(struct bytes bytes, struct rua_message *message, struct verdict *verdict)
{
	*message = (struct rua_message){.cause = CAUSE_UNSPECIFIED};
	syntax_decode(&rua_protocol, bytes, message, verdict);
}

struct bytes rua_encode(struct writer *out, enum rua_procedure procedure,
			const struct rua_message *message)
{
	struct pdu_builder pdu = pdu_begin(out, PDU_INITIATING, procedure, CRITICALITY_IGNORE);

	if (procedure != RUA_CONNECTIONLESS_TRANSFER) {
		put_u8(pdu_ie(&pdu, RUA_IE_CN_DOMAIN, CRITICALITY_REJECT), message->domain << 7);
		put_be24(pdu_ie(&pdu, RUA_IE_CONTEXT_ID, CRITICALITY_REJECT), message->context_id);
	}
	if (procedure == RUA_CONNECT)
		aper_put_extensible(pdu_ie(&pdu, RUA_IE_ESTABLISHMENT_CAUSE, CRITICALITY_REJECT),
				    !message->emergency, 2);
	if (procedure == RUA_DISCONNECT)
		cause_put(pdu_ie(&pdu, IE_CAUSE, CRITICALITY_REJECT), message->cause,
			  RUA_RADIO_CAUSES);
	if (procedure != RUA_DISCONNECT || message->ranap.len)
		aper_put_open(pdu_ie(&pdu, RUA_IE_RANAP_MESSAGE, CRITICALITY_REJECT),
			      message->ranap);
	if (procedure == RUA_CONNECT && message->membership)
		aper_put_extensible(
			pdu_extension(&pdu, RUA_IE_CSG_MEMBERSHIP_STATUS, CRITICALITY_IGNORE),
			message->membership == MEMBERSHIP_NON_MEMBER, 2);
	return pdu_end(&pdu);
}
