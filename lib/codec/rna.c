#include "codec/rna.h"

#include "codec/hnbap_mobility.h"

enum {
	RNA_IE_CAUSE = 1,
	RNA_IE_SENDER = 5,
	RNA_IE_RECEIVER = 6,
	RNA_IE_CONTEXT_ID = 7,
};

bool rna_decode(struct bytes bytes, struct rna_message *message)
{
	struct pdu pdu;
	struct ie ie;
	unsigned receivers = 0;
	bool good = pdu_decode(bytes, &pdu);
	struct ie_cursor cursor = ie_cursor(&pdu);

	*message = (struct rna_message){pdu.header, NO_CELL, NO_CELL, 0, false};
	while (good && ie_next(&cursor, &ie)) {
		struct aper in = aper_reader(ie.value);

		if (ie.id == RNA_IE_SENDER) {
			/* A second sender is refused, as it would not be checked. */
			in.malformed = message->names_sender;
			message->sender = hnbap_read_cell_key(&in);
			message->names_sender = true;
		} else if (ie.id == RNA_IE_RECEIVER) {
			message->receiver = hnbap_read_cell_key(&in);
			receivers++;
		} else if (ie.id == RNA_IE_CONTEXT_ID) {
			message->context_id = aper_uint(&in, 3);
		}
		good = !in.malformed;
	}
	return good && !cursor.in.malformed && receivers == 1;
}

static struct bytes end_with_receiver(struct pdu_builder *pdu, uint64_t receiver,
				      enum criticality criticality)
{
	hnbap_put_cell_key(pdu_ie(pdu, RNA_IE_RECEIVER, criticality), receiver);
	return pdu_end(pdu);
}

struct bytes rna_encode_connect(struct writer *out, uint64_t sender, uint64_t receiver,
				uint32_t context_id)
{
	struct pdu_builder pdu = pdu_begin(out, PDU_INITIATING, RNA_CONNECT, CRITICALITY_IGNORE);

	put_be24(pdu_ie(&pdu, RNA_IE_CONTEXT_ID, CRITICALITY_REJECT), context_id);
	hnbap_put_cell_key(pdu_ie(&pdu, RNA_IE_SENDER, CRITICALITY_REJECT), sender);
	return end_with_receiver(&pdu, receiver, CRITICALITY_REJECT);
}

/* The failure names as its sender the HNB or RNC that the request was for. */
static struct bytes encode_setup_failure(struct writer *out, struct bytes request, uint64_t sender)
{
	struct pdu_builder failure =
		pdu_begin(out, PDU_UNSUCCESSFUL, RNA_IURH_SETUP, CRITICALITY_REJECT);
	struct pdu pdu;

	pdu_decode(request, &pdu);
	cause_put(pdu_ie(&failure, RNA_IE_CAUSE, CRITICALITY_IGNORE), RUA_CONNECT_FAILED,
		  RNA_RADIO_CAUSES);
	put_bytes(pdu_ie(&failure, RNA_IE_SENDER, CRITICALITY_REJECT),
		  pdu_find(&pdu, RNA_IE_RECEIVER).bytes);
	return end_with_receiver(&failure, sender, CRITICALITY_REJECT);
}

static struct bytes encode_disconnect(struct writer *out, const struct rna_message *refused,
				      uint64_t sender)
{
	struct pdu_builder pdu = pdu_begin(out, PDU_INITIATING, RNA_DISCONNECT, CRITICALITY_IGNORE);

	put_be24(pdu_ie(&pdu, RNA_IE_CONTEXT_ID, CRITICALITY_REJECT), refused->context_id);
	cause_put(pdu_ie(&pdu, RNA_IE_CAUSE, CRITICALITY_REJECT),
		  refused->header.procedure == RNA_CONNECT ? RUA_CONNECT_FAILED
							   : RUA_NETWORK_RELEASE,
		  RNA_RADIO_CAUSES);
	return end_with_receiver(&pdu, sender, CRITICALITY_REJECT);
}

static struct bytes encode_syntax_error(struct writer *out, uint64_t sender)
{
	struct pdu_builder pdu =
		pdu_begin(out, PDU_INITIATING, RNA_ERROR_INDICATION, CRITICALITY_IGNORE);

	cause_put(pdu_ie(&pdu, RNA_IE_CAUSE, CRITICALITY_IGNORE), CAUSE_TRANSFER_SYNTAX,
		  RNA_RADIO_CAUSES);
	return end_with_receiver(&pdu, sender, CRITICALITY_IGNORE);
}

struct bytes rna_encode_refusal(struct writer *out, struct bytes refused, uint64_t sender)
{
	struct rna_message message;
	bool decoded = rna_decode(refused, &message);
	unsigned procedure = message.header.procedure;

	if (message.header.type != PDU_INITIATING || procedure == RNA_ERROR_INDICATION)
		return NO_BYTES;
	if (!decoded)
		return encode_syntax_error(out, sender);
	if (procedure == RNA_IURH_SETUP)
		return encode_setup_failure(out, refused, sender);
	if (procedure == RNA_CONNECT || procedure == RNA_DIRECT_TRANSFER)
		return encode_disconnect(out, &message, sender);
	return NO_BYTES;
}
