#include "iuh/input/ranap.h"

#include "base/counters.h"
#include "codec/ranap_information.h"
#include "connectionless/answer.h"
#include "iuh/lifecycle/release.h"
#include "iuh/output/hnb.h"

struct sending_hnb {
	struct shard *shard;
	struct hnb *hnb;
};

/* An HNB that has chosen no identifier knows the core's, and the Context-ID (TS 25.468 8.2.2.1). */
static bool is_listed(const struct ranap_reset_list *list, const struct connection *connection)
{
	return ranap_reset_list_has(list, connection->hnb_connection_id) ||
	       (connection->hand_in && ranap_reset_list_has(list, ue_context_id(connection->ue)));
}

/* Releases the listed connections or, without a list, all that the HNB has in the domain. */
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

static void on_error_indication(void *context)
{
	const struct sending_hnb *sender = context;

	HNB_LOG(WARNING, sender->hnb, "it reports a RANAP error");
}

static void on_reset_resource(void *context, enum cn_domain domain,
			      const struct ranap_reset_list *list)
{
	const struct sending_hnb *sender = context;

	COUNT(hnb_resets);
	release_connections(sender->shard, sender->hnb, domain, list);
}

static void on_reset(void *context, enum cn_domain domain)
{
	on_reset_resource(context, domain, NULL);
}

static void on_overload(void *context, const struct pdu *pdu)
{
	const struct sending_hnb *sender = context;
	const struct iu_timers *timers = &sender->shard->config->iu.timers;

	COUNT(hnb_overloads);
	throttle_raise(&sender->hnb->overload, ranap_read_overload_steps(pdu), sender->shard->now,
		       timers->overload_ignore, timers->overload_step);
}

static bool on_information(void *context, const struct pdu *pdu, struct bytes ranap)
{
	const struct sending_hnb *sender = context;
	const struct rnc_identity rnc = shard_rnc(sender->shard);
	WRITER(out, RANAP_MAX_SIZE);
	struct bytes rewritten = ranap_rewrite_information(&out, pdu, &rnc);

	if (rewritten.len)
		TELL_IU(sender->shard, uplink_information, rewritten, pool_handle(sender->hnb),
			cell_key(&sender->hnb->cell));
	return rewritten.len;
}

void ranap_receive_connectionless(struct shard *shard, struct hnb *hnb, struct bytes ranap)
{
	static const struct connectionless_procedures procedures = {
		.error_indication = on_error_indication,
		.reset = on_reset,
		.reset_resource = on_reset_resource,
		.overload = on_overload,
		.information = on_information,
	};
	const struct connectionless_sender sender = {&procedures,
						     &(struct sending_hnb){shard, hnb}};
	WRITER(out, RANAP_MAX_SIZE);
	struct bytes answer = connectionless_answer(&out, &sender, ranap);

	if (answer.len)
		hnb_send_rua(shard, hnb, RUA_CONNECTIONLESS_TRANSFER,
			     &(struct rua_message){.ranap = answer});
}
