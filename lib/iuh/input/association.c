#include "iuh/input/association.h"

#include "base/counters.h"
#include "codec/rna.h"
#include "codec/sabp.h"
#include "iuh/credentials.h"
#include "iuh/input/hnbap.h"
#include "iuh/input/rua.h"
#include "iuh/lifecycle/dismissal.h"
#include "iuh/moves/consent.h"
#include "iuh/policy/rate_limit.h"
#include "iuh/procedures/broadcast.h"
#include "iuh/trace.h"

#include <stdlib.h>

enum {
	MAX_HELD = 64 * 1024,
};

static bool address_has_room(const struct shard *shard, struct ip_address address)
{
	unsigned count = 0;

	for (const struct hnb *hnb = NULL; (hnb = hnb_of_sender(shard, &address, hnb));)
		count++;
	return count < shard->config->limits.associations_per_address;
}

/*
 * TS 25.467 7.1: only the address tells which HNB an Iurh association belongs to. Of several at one
 * address, an HNB that has no Iurh association yet comes first.
 */
static struct hnb *hnb_of_iurh(const struct shard *shard, struct ip_address address)
{
	struct hnb *registered = NULL;

	for (struct hnb *hnb = NULL; (hnb = hnb_at_address(shard, address, hnb));)
		if (hnb_is_registered(hnb) &&
		    (!registered || pool_find(&shard->hnbs, registered->iurh)))
			registered = hnb;
	return registered;
}

struct hnb *hnb_create(struct shard *shard, struct association *association,
		       const struct ip_endpoint *peer, struct hnb *registered)
{
	struct hnb *hnb = pool_alloc(&shard->hnbs);

	if (!hnb)
		return NULL;
	hnb->association = association;
	hnb->peer = *peer;
	hnb->is_iurh = registered;
	TAILQ_INIT(&hnb->ues);
	hash_insert(&shard->hnbs_by_address, &hnb->by_address,
		    hnb_sender_key(shard, &peer->address));
	hnb_enter(shard, hnb, registered ? HNB_IURH : HNB_UNREGISTERED, "association up");
	if (registered) {
		hnb_end_iurh(shard, registered);
		registered->iurh = pool_handle(hnb);
		hnb->iurh = pool_handle(registered);
	}
	COUNT(iuh_associations);
	return hnb;
}

handle_t shard_association_up(struct shard *shard, struct association *association,
			      const struct ip_endpoint *peer, bool is_iurh)
{
	struct hnb *registered = is_iurh ? hnb_of_iurh(shard, peer->address) : NULL;

	if (!address_has_room(shard, peer->address)) {
		COUNT(associations_refused_address);
		return 0;
	}

	struct hnb *hnb =
		!is_iurh || registered ? hnb_create(shard, association, peer, registered) : NULL;
	if (!hnb) {
		COUNT(associations_refused);
		return 0;
	}
	return pool_handle(hnb);
}

void hnb_free(struct shard *shard, struct hnb *hnb)
{
	if (hnb->last_refusal && hnb->identity_len)
		refusals_note_departure(&shard->refusals, hnb_identity(hnb), shard->now);
	registration_end(shard, hnb);
	credentials_forget(shard, hnb);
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
	if (!hnb_holds_input(hnb)) {
		dispatch(shard, hnb, ppid, message);
	} else if (fifo_size(&hnb->held) < MAX_HELD) {
		/* Real femtocells send their RESETs without waiting for the answer. */
		fifo_push(&hnb->held, BYTES_OF(ppid), message);
	} else {
		COUNT(hnb_queue_overflows);
		shard->transport->abort(hnb->association);
	}
}

void hnb_resume(struct shard *shard, handle_t handle)
{
	struct hnb *hnb = pool_find(&shard->hnbs, handle);
	struct bytes record;
	uint32_t ppid;

	if (!hnb)
		return;

	while (!hnb_holds_input(hnb) && fifo_pop(&hnb->held, &record)) {
		memcpy(&ppid, record.data, sizeof(ppid));
		dispatch(shard, hnb, ppid, bytes_from(record, sizeof(ppid)));
	}
	if (!fifo_words(&hnb->held))
		fifo_clear(&hnb->held);
}
