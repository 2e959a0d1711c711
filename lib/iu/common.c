/* Connectionless RANAP from a node. Only PAGING and DIRECT INFORMATION TRANSFER go on to HNBs. */
#include "iu/internal.h"

static bool page(struct iu *iu, const struct node *node, const struct pdu *pdu, struct bytes ranap)
{
	struct ranap_paging paging;

	if (ranap.len > RANAP_MAX_SIZE || !ranap_decode_paging(pdu, &paging))
		return false;
	COUNT(pages_received);
	paging_route(iu, node, &paging, ranap);
	return true;
}

static bool is_for_other_domain(const struct node *node, const struct pdu *pdu)
{
	enum cn_domain domain;

	return pdu->header.procedure != RANAP_PAGING && ranap_read_domain(pdu, &domain) &&
	       domain != node->domain;
}

static struct bytes answer(struct iu *iu, struct node *node, struct bytes ranap, struct writer *out)
{
	struct rnc_identity rnc = iu_rnc(iu);
	struct ranap_reset_list list;
	struct pdu pdu;
	bool decoded = pdu_decode(ranap, &pdu);

	if (decoded && is_for_other_domain(node, &pdu)) {
		COUNT(ranap_errors);
		return ranap_encode_error_indication(out, RANAP_CAUSE_SEMANTIC_ERROR, &pdu.header,
						     node->domain, &rnc);
	}
	switch (decoded ? pdu.header.type << 8 | pdu.header.procedure : -1) {
	case -1:
		break;
	case RANAP_PAGING:
		if (!page(iu, node, &pdu, ranap))
			break;
		return NO_BYTES;
	case RANAP_RESET:
		node_reset_received(iu, node);
		return ranap_encode_reset_ack(out, node->domain, &rnc);
	case PDU_SUCCESSFUL << 8 | RANAP_RESET:
		node_reset_acknowledged(iu, node);
		return NO_BYTES;
	case RANAP_RESET_RESOURCE:
		if (!ranap_decode_reset_resource(&pdu, &list))
			break;
		owners_reset_listed(iu, node, &list);
		inbound_reset_listed(iu, node, &list);
		return ranap_encode_reset_resource_ack(out, node->domain, &list, &rnc);
	case RANAP_OVERLOAD:
		NODE_LOG(WARNING, node, "it reports overload");
		node_overloaded(iu, node, ranap_read_overload_scope(&pdu),
				ranap_read_overload_steps(&pdu));
		return NO_BYTES;
	case RANAP_DIRECT_INFORMATION_TRANSFER:
		if (!information_from_core(iu, &pdu, ranap))
			break;
		return NO_BYTES;
	default:
		COUNT(ranap_unsupported);
		return ranap_answer_unknown(out, &pdu, node->domain, &rnc);
	}
	COUNT(ranap_errors);
	return ranap_encode_error_indication(out, RANAP_CAUSE_TRANSFER_SYNTAX, NULL, node->domain,
					     &rnc);
}

void common_receive(struct iu *iu, struct node *node, struct bytes ranap)
{
	WRITER(out, RANAP_MAX_SIZE);

	if (ranap_initiates(ranap) == RANAP_ERROR_INDICATION) {
		COUNT(error_indications_received);
		NODE_LOG(WARNING, node, "it reports a RANAP error");
		return;
	}
	struct bytes reply = answer(iu, node, ranap, &out);
	if (reply.len)
		connectionless_send(iu, node, reply);
}
