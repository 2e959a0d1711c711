/*
 * Each bearer is read twice. First the worker that now has its slot has it relayed. Later the
 * worker of its HNB gives it to its connection, or closes it.
 */
#include "records/internal.h"

#include "iuh/bearer_ends.h"
#include "records/usage.h"

/* A slot's number depends on the number of workers, so it is worked out anew. */
static uint32_t slot_for(const struct bearer_space *space, const struct bearer_record *record)
{
	uint32_t id = record->bearer.own_id;

	if (record->domain == DOMAIN_CS)
		return id % 2 ? NO_SLOT : rtp_slot(space, record->address_index, id);
	return id && (id & space->tunnel_mask) < space->tunnels ? id & space->tunnel_mask : NO_SLOT;
}

static bool is_usable(const struct shard *shard, enum port_id port, struct bearer_end end)
{
	return bearer_choose_end(shard, port, end, (struct bearer_end){0}, end.address.family)
		.address.family;
}

/* The HNB need not have named its port or TEID yet. */
static bool has_usable_ends(const struct shard *shard, const struct bearer *bearer)
{
	struct ip_address hnb =
		bearer->hnb.address.family ? bearer->hnb.address : bearer->iuh_address;

	for (unsigned i = 0; i < bearer->request_count; i++)
		if (bearer->requests[i].address.family &&
		    !is_usable(shard, PORT_CORE, bearer->requests[i]))
			return false;
	return is_usable(shard, PORT_CORE, bearer->core) &&
	       is_usable(shard, PORT_ACCESS, (struct bearer_end){hnb, 1});
}

static bool read_bearer(const struct resumer *resumer, struct bits *taken,
			struct bearer_record *record)
{
	struct coder in = reader_for(resumer, RECORD_BEARER);
	struct bearer *bearer = &record->bearer;

	*record = (struct bearer_record){0};
	code_bearer(&in, record);
	bearer->slot = slot_for(&resumer->shard->space, record);
	if (!is_to_come(resumer, bearer->forwarded_until))
		bearer->forwarded_until = 0;
	return !in.is_malformed && bearer->slot != NO_SLOT && bearer->iuh_address.family &&
	       has_usable_ends(resumer->shard, bearer) &&
	       bits_add(&taken[record->domain], bearer->slot);
}

void reopen_bearer(struct resumer *resumer)
{
	struct shard *shard = resumer->shard;
	struct bearer_record record;

	if (!read_bearer(resumer, resumer->opened_slots, &record))
		note_unusable(resumer);
	else if (worker_of_slot(&shard->space, record.domain, record.bearer.slot) == shard->index)
		bearer_reopen(shard, record.domain, &record.bearer);
}

/* The slots between those in use may have been freed a moment ago, so they rest first. */
static void reserve_in(struct slot_queue *queue, const struct bits *in_use, millis_t usable_at)
{
	for (uint32_t slot = queue->next_unused; slot < queue->end; slot += queue->stride) {
		if (!bits_have(in_use, slot))
			continue;
		for (; queue->next_unused < slot; queue->next_unused += queue->stride)
			slot_return(queue, queue->next_unused, usable_at);
		queue->next_unused += queue->stride;
	}
}

void reserve_bearer_slots(struct resumer *resumer)
{
	struct shard *shard = resumer->shard;
	struct rtp_slots *rtp = &shard->rtp_slots;
	millis_t usable_at = shard->now + shard->config->user_plane.reuse_after;

	for (uint32_t run = 0; run < rtp->first_run[rtp->space.addresses]; run++)
		reserve_in(&rtp->runs[run], &resumer->opened_slots[DOMAIN_CS], usable_at);
	reserve_in(&shard->tunnel_slots, &resumer->opened_slots[DOMAIN_PS], usable_at);
}

static bool can_take(const struct resumer *resumer, const struct connection *connection,
		     const struct bearer_record *record)
{
	const struct shard *shard = resumer->shard;

	return connection && connection->ue && connection->domain == record->domain &&
	       connection->ue->hnb ==
		       restored_from(resumer, resumer->hnbs, &shard->hnbs, record->hnb_slot) &&
	       connection_has_room_for_bearer(connection,
					      record->bearer.state == BEARER_FORWARDING);
}

void resume_bearer(struct resumer *resumer)
{
	struct shard *shard = resumer->shard;
	struct bearer_record record;

	if (!read_bearer(resumer, resumer->adopted_slots, &record) ||
	    !is_for_this_worker(resumer, record.bearer.iuh_address))
		return;

	struct connection *connection = restored_from(resumer, resumer->connections,
						      &shard->connections, record.connection_slot);
	struct hnb *hnb = restored_from(resumer, resumer->hnbs, &shard->hnbs, record.hnb_slot);
	bool is_taken = can_take(resumer, connection, &record);
	/* A connection that could not be restored has been released, and its HNB may go on. */
	if (hnb && (is_taken || !connection))
		note_digest(resumer, hnb, RECORD_BEARER, resumer->record.bytes);
	if (hnb) {
		const struct usage usage =
			usage_recorded(resumer->saved, resumer->record.lcore, resumer->record.slot,
				       record.bearer.own_id);

		usage_add(&hnb->usage[record.domain], &usage);
	}
	bearer_adopt(shard, is_taken ? connection : NULL, record.domain, &record.bearer,
		     "its record");
	if (is_taken && is_to_come(resumer, record.moving_until))
		bits_add(&resumer->to_release, (uint32_t)pool_handle(connection));
}
