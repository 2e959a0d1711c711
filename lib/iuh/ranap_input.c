/* Connectionless RANAP from an HNB. Only DIRECT INFORMATION TRANSFER goes on to the core. */
#include "iuh/connection.h"

#include "base/counters.h"
#include "codec/ranap_information.h"

/* An HNB that has chosen no identifier knows the core's, and the Context-ID (TS 25.468 8.2.2.1). */
static bool is_listed(const struct ranap_reset_list *list, const struct connection *connection)
{
	return ranap_reset_list_has(list, connection->hnb_connection_id) ||
	       (connection->hand_in && ranap_reset_list_has(list, ue_context_id(connection->ue)));
}

/* With no list, all in the domain. */
static void release_connections(struct shard *shard, struct hnb *hnb, enum cn_domain domain,
				const struct ranap_reset_list *list)
{
	struct ue *next = TAILQ_FIRST(&hnb->ues);

	/* A release moves its UE to the end of the list. */
	for (unsigned left = hnb->ue_count; left; left--) {
		struct ue *ue = next;

		next = TAILQ_NEXT(ue, in_hnb);
		if (ue->connections[domain] && (!list || is_listed(list, ue->connections[domain])))
			connection_abandon(shard, ue->connections[domain]);
	}
}

static bool pass_information(struct shard *shard, const struct hnb *hnb, const struct pdu *pdu)
{
	const struct rnc_identity rnc = shard_rnc(shard);
	WRITER(out, RANAP_MAX_SIZE);
	struct bytes rewritten = ranap_rewrite_information(&out, pdu, &rnc);

	if (rewritten.len)
		TELL_IU(shard, uplink_information, rewritten, pool_handle(hnb),
			cell_key(&hnb->cell));
	return rewritten.len;
}

static struct bytes answer(struct shard *shard, struct hnb *hnb, struct bytes ranap,
			   struct writer *out)
{
	const struct iu_timers *timers = &shard->config->iu.timers;
	enum cn_domain domain = DOMAIN_CS;
	struct ranap_reset_list list;
	struct pdu pdu;

	if (ranap_initiates(ranap) == RANAP_ERROR_INDICATION) {
		COUNT(error_indications_received);
		HNB_LOG(WARNING, hnb, "it reports a RANAP error");
		return NO_BYTES;
	}
	if (!pdu_decode(ranap, &pdu)) {
		COUNT(ranap_errors);
		return ranap_encode_error_indication(out, RANAP_CAUSE_TRANSFER_SYNTAX, NULL, domain,
						     NULL);
	}
	bool has_domain = ranap_read_domain(&pdu, &domain);
	switch (ranap_initiates(ranap)) {
	case RANAP_RESET:
		if (!has_domain)
			break;
		COUNT(hnb_resets);
		release_connections(shard, hnb, domain, NULL);
		return ranap_encode_reset_ack(out, domain, NULL);
	case RANAP_RESET_RESOURCE:
		if (!has_domain || !ranap_decode_reset_resource(&pdu, &list))
			break;
		COUNT(hnb_resets);
		release_connections(shard, hnb, domain, &list);
		return ranap_encode_reset_resource_ack(out, domain, &list, NULL);
	case RANAP_OVERLOAD:
		COUNT(hnb_overloads);
		throttle_raise(&hnb->overload, ranap_read_overload_steps(&pdu), shard->now,
			       timers->overload_ignore, timers->overload_step);
		return NO_BYTES;
	case RANAP_DIRECT_INFORMATION_TRANSFER:
		if (!has_domain || !pass_information(shard, hnb, &pdu))
			break;
		return NO_BYTES;
	default:
		COUNT(ranap_unsupported);
		return ranap_answer_unknown(out, &pdu, domain, NULL);
	}
	COUNT(ranap_errors);
	return ranap_encode_error_indication(out, RANAP_CAUSE_ABSTRACT_SYNTAX_REJECT, &pdu.header,
					     domain, NULL);
}

void ranap_receive_connectionless(struct shard *shard, struct hnb *hnb, struct bytes ranap)
{
	WRITER(out, RANAP_MAX_SIZE);
	struct bytes reply = answer(shard, hnb, ranap, &out);

	if (reply.len)
		hnb_send_rua(shard, hnb, RUA_CONNECTIONLESS_TRANSFER,
			     &(struct rua_message){.ranap = reply});
}
