#include "connectionless/answer.h"

#include "base/counters.h"

static struct bytes report(struct writer *out, const struct connectionless_sender *sender,
			   enum ranap_cause cause, const struct pdu *pdu, enum cn_domain domain)
{
	COUNT(ranap_errors);
	return ranap_encode_error_indication(out, cause, pdu ? &pdu->header : NULL, domain,
					     sender->rnc);
}

static struct bytes carry_out(struct writer *out, const struct connectionless_sender *sender,
			      const struct pdu *pdu, struct bytes ranap)
{
	const struct connectionless_procedures *procedures = sender->procedures;
	enum cn_domain domain = sender->domain ? *sender->domain : DOMAIN_CS;
	bool has_domain = sender->domain || ranap_read_domain(pdu, &domain);
	int procedure = ranap_initiates(ranap);
	struct ranap_reset_list list;

	if (procedure == RANAP_PAGING && procedures->paging) {
		if (procedures->paging(sender->context, pdu, ranap))
			return NO_BYTES;
	} else if (procedure == RANAP_RESET) {
		if (has_domain) {
			procedures->reset(sender->context, domain);
			return ranap_encode_reset_ack(out, domain, sender->rnc);
		}
	} else if (procedure == RANAP_RESET_RESOURCE) {
		if (has_domain && ranap_decode_reset_resource(pdu, &list)) {
			procedures->reset_resource(sender->context, domain, &list);
			return ranap_encode_reset_resource_ack(out, domain, &list, sender->rnc);
		}
	} else if (procedure == RANAP_DIRECT_INFORMATION_TRANSFER) {
		if (has_domain && procedures->information(sender->context, pdu, ranap))
			return NO_BYTES;
	} else if (procedure == RANAP_OVERLOAD) {
		procedures->overload(sender->context, pdu);
		return NO_BYTES;
	} else if (pdu_is(pdu, PDU_SUCCESSFUL, RANAP_RESET) && procedures->reset_acknowledge) {
		procedures->reset_acknowledge(sender->context);
		return NO_BYTES;
	} else {
		COUNT(ranap_unsupported);
		return ranap_answer_unknown(out, pdu, domain, sender->rnc);
	}
	/* 10.3.5: an IE that the procedure needs is missing or cannot be used. */
	return report(out, sender, RANAP_CAUSE_ABSTRACT_SYNTAX_REJECT, pdu, domain);
}

static bool is_for_other_domain(const struct connectionless_sender *sender, const struct pdu *pdu)
{
	enum cn_domain named;

	return sender->domain && pdu->header.procedure != RANAP_PAGING &&
	       ranap_read_domain(pdu, &named) && named != *sender->domain;
}

struct bytes connectionless_answer(struct writer *out, const struct connectionless_sender *sender,
				   struct bytes ranap)
{
	enum cn_domain domain = sender->domain ? *sender->domain : DOMAIN_CS;
	struct pdu pdu;

	/* 10.5: an ERROR INDICATION is never answered, however faulty it is. */
	if (ranap_initiates(ranap) == RANAP_ERROR_INDICATION) {
		COUNT(error_indications_received);
		sender->procedures->error_indication(sender->context);
		return NO_BYTES;
	}
	if (!pdu_decode(ranap, &pdu))
		return report(out, sender, RANAP_CAUSE_TRANSFER_SYNTAX, NULL, domain);
	if (is_for_other_domain(sender, &pdu))
		return report(out, sender, RANAP_CAUSE_SEMANTIC_ERROR, &pdu, domain);

	struct bytes answer = carry_out(out, sender, &pdu, ranap);
	if (out->overflow)
		COUNT(messages_too_long);
	return answer;
}
