#include "iuh/hnb.h"

#include "base/counters.h"
#include "codec/rna.h"
#include "codec/sabp.h"
#include "iuh/areas.h"
#include "iuh/mobility.h"
#include "iuh/trace.h"

#include <stdlib.h>

enum {
	CLOSE_TIMEOUT = 5000,
	MAX_HELD = 64 * 1024,
	MAX_RNA_IN_FLIGHT = 32, /* chunks */
};

static const struct fsm_state hnb_states[] = {
	[HNB_NONE] = {.next = FSM_TO(HNB_UNREGISTERED) | FSM_TO(HNB_IURH)},
	[HNB_UNREGISTERED] = {"unregistered", "Its association is up",
			      .next = FSM_TO(HNB_REGISTERING) | FSM_TO(HNB_CLOSING) |
				      FSM_TO(HNB_NONE),
			      .timer = FSM_SETTING(struct config, iuh.register_timeout)},
	[HNB_REGISTERING] = {"registering",
			     "The directory has been asked for its identity and cell",
			     .next = FSM_TO(HNB_REGISTERED) | FSM_TO(HNB_CLOSING) |
				     FSM_TO(HNB_NONE),
			     .timer = FSM_SETTING(struct config, iuh.register_timeout)},
	[HNB_REGISTERED] = {"registered", "It is served",
			    .next = FSM_TO(HNB_BARRED) | FSM_TO(HNB_REGISTERING) |
				    FSM_TO(HNB_UNREGISTERED) | FSM_TO(HNB_CLOSING) |
				    FSM_TO(HNB_NONE)},
	[HNB_BARRED] = {"barred",
			"The access lists refuse it, and it stays only for its emergency calls",
			.next = FSM_TO(HNB_REGISTERED) | FSM_TO(HNB_REGISTERING) |
				FSM_TO(HNB_UNREGISTERED) | FSM_TO(HNB_CLOSING) | FSM_TO(HNB_NONE),
			.shown_as = "registered"},
	[HNB_CLOSING] = {"closing", "Its association is shutting down", .next = FSM_TO(HNB_NONE),
			 .timer.fixed = CLOSE_TIMEOUT},
	[HNB_IURH] = {"iurh", "This is the Iurh association of a registered HNB",
		      .next = FSM_TO(HNB_CLOSING) | FSM_TO(HNB_NONE)},
};

const struct fsm hnb_fsm = {"HNB", hnb_states, ARRAY_SIZE(hnb_states)};

const char *hnb_state_name(enum hnb_state state)
{
	return fsm_shown_name(&hnb_fsm, state);
}

struct hnb_label hnb_label(const struct hnb *hnb)
{
	struct hnb_label label;

	snprintf(label.chars, sizeof(label.chars), "HNB %.120s%sat %s",
		 hnb_identity_text(hnb_identity(hnb)).chars, hnb->identity ? " " : "",
		 ip_endpoint_text(&hnb->peer).chars);
	return label;
}

bool hnb_is_debugged(const struct shard *shard, const struct hnb *hnb)
{
	return shard->debugged.hnb.len &&
	       bytes_equal(hnb_identity_bytes(&shard->debugged.hnb), hnb_identity(hnb));
}

void hnb_enter(struct shard *shard, struct hnb *hnb, enum hnb_state state, const char *event)
{
	uint32_t timeout = fsm_timeout(&hnb_fsm, state, shard->config);
	bool was_registered = hnb_is_registered(hnb);

	DEBUG_ASSERT(pool_holds(&shard->hnbs, hnb));
	FSM_TRANSITION(&hnb_fsm, hnb->state, state, hnb_is_debugged(shard, hnb),
		       hnb_label(hnb).chars, event);
	if (was_registered && hnb_is_registered(hnb))
		return;
	hnb->since = shard->now;
	if (state == HNB_CLOSING)
		shard->transport->close(hnb->association);
	if (timeout)
		timer_start(&shard->hnb_timers, &hnb->timer, shard->now + timeout);
	else
		timer_stop(&hnb->timer);
}

void hnb_timer_expired(struct shard *shard, struct hnb *hnb)
{
	if (hnb->state == HNB_UNREGISTERED || hnb->state == HNB_REGISTERING) {
		COUNT(hnb_register_timeouts);
		HNB_LOG(INFO, hnb, "dropped: it did not register in time");
	}
	shard->transport->abort(hnb->association);
}

struct hnb *hnb_at_address(const struct shard *shard, struct ip_address address,
			   const struct hnb *previous)
{
	return hash_owner(previous ? hash_find_next(&previous->by_address)
				   : hash_find(&shard->hnbs_by_address, address.v4),
			  offsetof(struct hnb, by_address));
}

static bool address_has_room(const struct shard *shard, struct ip_address address)
{
	unsigned count = 0;

	for (const struct hnb *hnb = NULL; (hnb = hnb_at_address(shard, address, hnb));)
		count++;
	return count < shard->config->limits.associations_per_address;
}

/* TS 25.467 7.1. Only its address tells whose it is; an HNB that has none yet comes first. */
static struct hnb *owner_of_iurh(const struct shard *shard, struct ip_address address)
{
	struct hnb *owner = NULL;

	for (struct hnb *hnb = NULL; (hnb = hnb_at_address(shard, address, hnb));)
		if (hnb_is_registered(hnb) && (!owner || pool_find(&shard->hnbs, owner->iurh)))
			owner = hnb;
	return owner;
}

void hnb_end_iurh(struct shard *shard, struct hnb *hnb)
{
	struct hnb *iurh = pool_find(&shard->hnbs, hnb->iurh);

	hnb->iurh = 0;
	if (iurh)
		hnb_enter(shard, iurh, HNB_CLOSING, "its HNB has left, or has opened another");
}

handle_t shard_association_up(struct shard *shard, struct association *association,
			      const struct ip_endpoint *peer, bool is_iurh)
{
	struct hnb *owner = is_iurh ? owner_of_iurh(shard, peer->address) : NULL;

	if (!address_has_room(shard, peer->address)) {
		COUNT(associations_refused_address);
		return 0;
	}

	struct hnb *hnb = !is_iurh || owner ? pool_alloc(&shard->hnbs) : NULL;
	if (!hnb) {
		COUNT(associations_refused);
		return 0;
	}
	hnb->association = association;
	hnb->peer = *peer;
	TAILQ_INIT(&hnb->ues);
	hash_insert(&shard->hnbs_by_address, &hnb->by_address, peer->address.v4);
	hnb_enter(shard, hnb, is_iurh ? HNB_IURH : HNB_UNREGISTERED, "association up");
	if (owner) {
		hnb_end_iurh(shard, owner);
		owner->iurh = pool_handle(hnb);
		hnb->iurh = pool_handle(owner);
	}
	COUNT(iuh_associations);
	return pool_handle(hnb);
}

void hnb_free(struct shard *shard, struct hnb *hnb)
{
	if (hnb->last_refusal && hnb->identity_len)
		*refusals_add(&shard->refusals) = (struct past_refusal){
			hnb_identity_copy(hnb), hnb->peer.address, hnb->last_refusal, shard->now};
	registration_end(shard, hnb);
	hnb_enter(shard, hnb, HNB_NONE, "association down");
	hash_remove(&hnb->by_address);
	fifo_clear(&hnb->held);
	free(hnb->identity);
	pool_free(&shard->hnbs, hnb);
	COUNT_BY(iuh_associations, -1);
}

void shard_association_down(struct shard *shard, handle_t handle)
{
	struct hnb *hnb = pool_find(&shard->hnbs, handle);

	if (hnb_is_registered(hnb)) {
		COUNT(hnb_associations_lost);
		HNB_LOG(INFO, hnb, "its association has ended");
	}
	hnb_free(shard, hnb);
}

static void receive_rna(struct shard *shard, const struct hnb *hnb, struct bytes message)
{
	if (hnb->state == HNB_IURH)
		hnb = pool_find(&shard->hnbs, hnb->iurh);
	if (!hnb || !hnb_is_registered(hnb)) {
		COUNT(hnb_not_registered);
		return;
	}
	consent_note_rna(shard, hnb, message);
	TELL_DIRECTORY(shard, uplink_rna, message, cell_key(&hnb->cell));
}

static void dispatch(struct shard *shard, struct hnb *hnb, uint32_t ppid, struct bytes message)
{
	bool is_iuh = hnb->state != HNB_IURH;

	if (hnb->state == HNB_CLOSING)
		COUNT(hnb_not_registered);
	else if (ppid == PPID_RUA && is_iuh)
		rua_receive(shard, hnb, message);
	else if (ppid == PPID_HNBAP && is_iuh)
		hnbap_receive(shard, hnb, message);
	else if (ppid == PPID_SABP && is_iuh)
		broadcast_receive(shard, hnb, message);
	else if (ppid == PPID_RNA)
		receive_rna(shard, hnb, message);
	else
		COUNT(unknown_ppid);
}

void shard_receive(struct shard *shard, handle_t handle, uint32_t ppid, struct bytes message)
{
	struct hnb *hnb = pool_find(&shard->hnbs, handle);

	COUNT(iuh_messages_received);
	TRACE(iuh, TRACE_IN, shard, hnb, ppid, message);
	hnb_charge_message(shard, hnb);
	if (!hnb->paused) {
		dispatch(shard, hnb, ppid, message);
	} else if (fifo_size(&hnb->held) < MAX_HELD) {
		/* Real femtocells send their RESETs without waiting for the answer. */
		fifo_push(&hnb->held, BYTES_OF(ppid), message);
	} else {
		COUNT(hnb_queue_overflows);
		shard->transport->abort(hnb->association);
	}
}

void hnb_resume(struct shard *shard, struct hnb *hnb)
{
	struct bytes record;
	uint32_t ppid;

	hnb->paused = false;
	while (!hnb->paused && fifo_pop(&hnb->held, &record)) {
		memcpy(&ppid, record.data, sizeof(ppid));
		dispatch(shard, hnb, ppid, bytes_from(record, sizeof(ppid)));
	}
	if (!fifo_words(&hnb->held))
		fifo_clear(&hnb->held);
}

/* One stream keeps HNBAP and RUA in order with each other. */
static bool try_to_send(struct shard *shard, struct hnb *hnb, uint32_t ppid, struct bytes message)
{
	if (!shard->transport->send(hnb->association, 0, ppid, message, false))
		return false;
	COUNT(iuh_messages_sent);
	TRACE(iuh, TRACE_OUT, shard, hnb, ppid, message);
	return true;
}

void hnb_send(struct shard *shard, struct hnb *hnb, uint32_t ppid, struct bytes message)
{
	if (try_to_send(shard, hnb, ppid, message))
		return;
	if (!shard->transport->is_ending(hnb->association)) {
		COUNT(hnb_queue_overflows);
		HNB_LOG(WARNING, hnb, "dropped: it takes no more messages");
		shard->transport->abort(hnb->association);
	} else if (!timer_running(&hnb->timer)) {
		/* SCTP sets no deadline for a shutdown that the peer has begun. */
		timer_start(&shard->hnb_timers, &hnb->timer, shard->now + CLOSE_TIMEOUT);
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
	hnb->kpis.connectionless_downlink += procedure == RUA_CONNECTIONLESS_TRANSFER;
	hnb_send(shard, hnb, PPID_RUA, rua_encode(&out, procedure, message));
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

struct hnb *hnb_find_registered(const struct shard *shard, handle_t handle)
{
	struct hnb *hnb = pool_find(&shard->hnbs, handle);

	if (hnb && hnb_is_registered(hnb))
		return hnb;
	COUNT(hnb_not_registered);
	return NULL;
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
	    try_to_send(shard, receiver, PPID_RNA, rna))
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
