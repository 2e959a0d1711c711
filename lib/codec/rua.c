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

/*
 * Nearly every message is a DIRECT TRANSFER with its three IEs and a short RANAP message. All of
 * its lengths then take one octet, so everything lies at a fixed place.
 */
struct short_transfer {
	uint8_t header[3], len, ie_count[3];
	uint8_t domain_ie[4], domain;
	uint8_t context_ie[4], context_id[3];
	uint8_t ranap_ie[3], ranap_ie_len, ranap_len;
};

enum {
	LONGEST_SHORT_RANAP =
		127 + offsetof(struct short_transfer, ie_count) - sizeof(struct short_transfer)
};

static inline struct short_transfer short_transfer(enum cn_domain domain, uint32_t context_id,
						   size_t ranap_len)
{
	return (struct short_transfer){
		.header = {0, RUA_DIRECT_TRANSFER, CRITICALITY_IGNORE << 6},
		.len = sizeof(struct short_transfer) - offsetof(struct short_transfer, ie_count) +
		       ranap_len,
		.ie_count = {0, 0, ARRAY_SIZE(direct_transfer_ies)},
		.domain_ie = {0, RUA_IE_CN_DOMAIN, CRITICALITY_REJECT << 6, 1},
		.domain = domain << 7,
		.context_ie = {0, RUA_IE_CONTEXT_ID, CRITICALITY_REJECT << 6, 3},
		.context_id = {context_id >> 16, context_id >> 8, context_id},
		.ranap_ie = {0, RUA_IE_RANAP_MESSAGE, CRITICALITY_REJECT << 6},
		.ranap_ie_len = 1 + ranap_len,
		.ranap_len = ranap_len,
	};
}

/* Returns false for any other message, which is then decoded by the tables. */
static bool read_short_transfer(struct bytes bytes, struct rua_message *message)
{
	const struct short_transfer *found = BYTES_AS(struct short_transfer, bytes);
	size_t ranap_len = bytes.len - sizeof(*found);

	if (bytes.len < sizeof(*found) || ranap_len > LONGEST_SHORT_RANAP)
		return false;

	const struct short_transfer usual = short_transfer(0, 0, ranap_len);
	if (memcmp(found, &usual, offsetof(struct short_transfer, domain)) != 0 ||
	    memcmp(found->context_ie, usual.context_ie, sizeof(usual.context_ie)) != 0 ||
	    memcmp(found->ranap_ie, usual.ranap_ie,
		   sizeof(usual) - offsetof(struct short_transfer, ranap_ie)) != 0)
		return false;
	message->domain = found->domain >> 7;
	message->context_id = load_be24(found->context_id);
	message->has_domain = message->has_context_id = true;
	message->ranap = bytes_from(bytes, sizeof(*found));
	return true;
}

uint32_t rua_guess_context_id(struct bytes bytes)
{
	size_t at = offsetof(struct short_transfer, context_id);

	if (bytes.len < sizeof(struct short_transfer))
		return 0;
	/* A longer message takes two octets for its length. */
	return load_be24(bytes.data + at + (BYTES_AS(struct short_transfer, bytes)->len >> 7));
}

void rua_decode(struct bytes bytes, struct rua_message *message, struct verdict *verdict)
{
	*message = (struct rua_message){.cause = CAUSE_UNSPECIFIED};
	if (read_short_transfer(bytes, message))
		verdict_accept(verdict, (struct pdu_header){PDU_INITIATING, RUA_DIRECT_TRANSFER,
							    CRITICALITY_IGNORE});
	else
		syntax_decode(&rua_protocol, bytes, message, verdict);
}

static struct bytes encode_any(struct writer *out, enum rua_procedure procedure,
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

struct bytes rua_encode(struct writer *out, enum rua_procedure procedure,
			const struct rua_message *message)
{
	if (procedure != RUA_DIRECT_TRANSFER || message->ranap.len > LONGEST_SHORT_RANAP)
		return encode_any(out, procedure, message);

	const struct short_transfer start =
		short_transfer(message->domain, message->context_id, message->ranap.len);
	put_bytes(out, BYTES_OF(start));
	put_bytes(out, message->ranap);
	return written(out);
}
