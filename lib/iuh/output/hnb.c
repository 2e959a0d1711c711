#include "iuh/output/hnb.h"

#include "base/counters.h"
#include "codec/rna.h"
#include "iuh/areas.h"
#include "iuh/trace.h"

enum {
	MAX_RNA_IN_FLIGHT = 32, /* chunks */
};

void area_deliver(struct shard *shard, uint64_t key, struct bytes ranap)
{
	const struct area_entry *area = area_find(&shard->areas, key);

	if (area)
		hnb_send_rua(shard, LIST_FIRST(&area->hnbs), RUA_CONNECTIONLESS_TRANSFER,
			     &(struct rua_message){.ranap = ranap});
}

/* One stream keeps HNBAP and RUA in order with each other. */
static bool try_to_send(struct shard *shard, struct hnb *hnb, uint32_t ppid, struct bytes message,
			bool more)
{
	NOTE_CHANGE(shard, association, hnb);
	if (!shard->transport->send(hnb->association, 0, ppid, message, more))
		return false;
	COUNT(iuh_messages_sent);
	TRACE(iuh, TRACE_OUT, shard, hnb, ppid, message);
	return true;
}

void hnb_send(struct shard *shard, struct hnb *hnb, uint32_t ppid, struct bytes message)
{
	if (!message.len) {
		COUNT(messages_too_long);
		return;
	}
	if (try_to_send(shard, hnb, ppid, message, false))
		return;
	if (!shard->transport->is_ending(hnb->association)) {
		COUNT(hnb_queue_overflows);
		HNB_LOG(WARNING, hnb, "dropped: it takes no more messages");
		shard->transport->abort(hnb->association);
	} else if (!timer_running(&hnb->timer)) {
		/* SCTP sets no deadline for a shutdown that the peer has begun. */
		timer_start(&shard->hnb_timers, &hnb->timer, shard->now + HNB_CLOSE_TIMEOUT);
	}
}

void hnb_send_rua(struct shard *shard, struct hnb *hnb, enum rua_procedure procedure,
		  const struct rua_message *message)
{
	WRITER(out, RANAP_MAX_SIZE + RUA_OVERHEAD);
	struct domain_kpis *kpis = &hnb->kpis.domains[message->domain];

	kpis->connects_downlink += procedure == RUA_CONNECT;
	kpis->transfers_downlink += procedure == RUA_DIRECT_TRANSFER;
	kpis->disconnects_downlink += procedure == RUA_DISCONNECT;
	if (procedure == RUA_CONNECTIONLESS_TRANSFER) /* it lies outside what is prefetched */
		hnb->kpis.connectionless_downlink++;
	hnb_send(shard, hnb, PPID_RUA, rua_encode(&out, procedure, message));
}

void hnb_send_ahead(struct shard *shard, struct hnb *hnb, struct bytes ranap)
{
	WRITER(out, RANAP_MAX_SIZE + RUA_OVERHEAD);
	struct bytes rua = rua_encode(&out, RUA_CONNECTIONLESS_TRANSFER,
				      &(struct rua_message){.ranap = ranap});

	hnb->kpis.connectionless_downlink += try_to_send(shard, hnb, PPID_RUA, rua, true);
}

void hnb_send_error_indication(struct shard *shard, struct hnb *hnb,
			       const struct protocol *protocol, const struct verdict *verdict)
{
	WRITER(out, VERDICT_MESSAGE_SIZE);

	COUNT(error_indications_sent);
	hnb->kpis.errors_downlink++;
	hnb_send(shard, hnb, protocol == &rua_protocol ? PPID_RUA : PPID_HNBAP,
		 verdict_encode_error_indication(&out, protocol, verdict));
}

/*
 * What one HNB sends must not fill another's queue, and so end its association. So RNA goes only
 * while little is unacknowledged, and is dropped where anything else would abort.
 */
void hnb_deliver_rna(struct shard *shard, handle_t handle, struct bytes rna)
{
	struct hnb *hnb = hnb_find_registered(shard, handle);

	if (!hnb)
		return;

	struct hnb *iurh = pool_find(&shard->hnbs, hnb->iurh);
	struct hnb *receiver = iurh ? iurh : hnb;
	struct path_status path = shard->transport->status(receiver->association);

	if (path.unacknowledged < MAX_RNA_IN_FLIGHT && path.peer_window >= rna.len &&
	    try_to_send(shard, receiver, PPID_RNA, rna, false))
		COUNT(rna_routed);
	else
		COUNT(rna_refused);
}

void hnb_deliver_hnbap(struct shard *shard, handle_t handle, struct bytes hnbap)
{
	struct hnb *hnb = hnb_find_registered(shard, handle);

	if (hnb)
		hnb_send(shard, hnb, PPID_HNBAP, hnbap);
}

void hnb_deliver_ranap(struct shard *shard, handle_t handle, struct bytes ranap)
{
	struct hnb *hnb = hnb_find_registered(shard, handle);

	if (hnb)
		hnb_send_rua(shard, hnb, RUA_CONNECTIONLESS_TRANSFER,
			     &(struct rua_message){.ranap = ranap});
}

void connection_send_to_hnb(struct shard *shard, const struct connection *connection,
			    struct bytes ranap)
{
	COUNT(ranap_downlink);
	hnb_send_rua(shard, connection->ue->hnb, RUA_DIRECT_TRANSFER,
		     &(struct rua_message){.domain = connection->domain,
					   .context_id = ue_context_id(connection->ue),
					   .ranap = ranap});
}

void ue_send_deregister(struct shard *shard, struct hnb *hnb, uint32_t context_id, enum cause cause)
{
	WRITER(out, 64);

	hnb_send(shard, hnb, PPID_HNBAP, hnbap_encode_ue_deregister(&out, context_id, cause));
}
