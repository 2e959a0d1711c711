#include "records/shard_recorder.h"

#include "records/association_recorder.h"
#include "records/journal.h"

#include <stdlib.h>

struct shard_recorder {
	struct shard *shard;
	uint64_t epoch;
	struct record_table *tables[RECORD_BEARER + 1];
	struct change_set changes[CHANGE_KINDS];
	struct association_recorder associations;
	bool *is_unconfirmed; /* by a connection's slot */
	uint32_t unconfirmed;
	struct journal journal;
	struct progress_writer progress_writer;
	struct progress progress; /* as it was last written */
	uint64_t taken;
};

static const struct pool *pool_for(const struct shard *shard, enum change_kind kind)
{
	const struct pool *const pools[CHANGE_KINDS] = {
		[CHANGED_hnb] = &shard->hnbs,
		[CHANGED_ue] = &shard->ues,
		[CHANGED_connection] = &shard->connections,
		[CHANGED_bearer] = &shard->bearers,
		[CHANGED_association] = &shard->hnbs,
	};

	return pools[kind];
}

struct shard_recorder *shard_recorder_create(struct shard *shard, struct record_set *live,
					     uint64_t epoch)
{
	static const uint32_t sizes[] = {
		[RECORD_HNB] = HNB_RECORD_SIZE,	      [RECORD_UE] = UE_RECORD_SIZE,
		[RECORD_RABS] = RABS_RECORD_SIZE,     [RECORD_CONNECTION] = CONNECTION_RECORD_SIZE,
		[RECORD_BEARER] = BEARER_RECORD_SIZE,
	};
	struct shard_recorder *recorder = must_calloc(1, sizeof(*recorder));
	unsigned lcore = FIRST_WORKER_LCORE + shard->index;

	recorder->shard = shard;
	recorder->epoch = epoch;
	for (enum record_kind kind = 0; kind < ARRAY_SIZE(sizes); kind++)
		if (sizes[kind])
			recorder->tables[kind] = record_set_table(live, lcore, kind, sizes[kind]);
	for (enum change_kind kind = 0; kind < CHANGE_KINDS; kind++) {
		uint32_t capacity = pool_for(shard, kind)->capacity;

		recorder->changes[kind] =
			(struct change_set){must_calloc(capacity, sizeof(bool)),
					    must_calloc(capacity + 1, sizeof(uint32_t))};
	}
	association_recorder_init(&recorder->associations, shard, live, lcore);
	recorder->is_unconfirmed = must_calloc(shard->connections.capacity, sizeof(bool));
	journal_init(&recorder->journal, live, lcore, shard->index, 1);
	progress_init(&recorder->progress_writer, live, lcore, shard->index);
	shard->changes = recorder->changes;
	return recorder;
}

void shard_recorder_destroy(struct shard_recorder *recorder)
{
	if (!recorder)
		return;
	recorder->shard->changes = NULL;
	for (enum change_kind kind = 0; kind < CHANGE_KINDS; kind++) {
		free(recorder->changes[kind].is_member);
		free(recorder->changes[kind].members);
	}
	association_recorder_destroy(&recorder->associations);
	free(recorder->is_unconfirmed);
	free(recorder);
}

static uint32_t slot_of(const void *object)
{
	return object ? (uint32_t)pool_handle(object) : NO_RECORD;
}

static void add_to_digest(struct shard_recorder *recorder, struct bytes record, uint64_t amount)
{
	uint32_t hnb = record_hnb_slot(record);

	if (hnb == NO_RECORD)
		return;
	association_recorder_add_to_digest(&recorder->associations, hnb, amount);
	change_set_add(&recorder->changes[CHANGED_association], hnb);
}

static void put_digested(struct shard_recorder *recorder, enum record_kind kind, uint32_t slot,
			 struct bytes record)
{
	struct record_table *table = recorder->tables[kind];
	struct bytes old = table ? table_get(table, slot) : NO_BYTES;

	if (!table || bytes_equal(old, record))
		return;
	add_to_digest(recorder, old, -record_digest(kind, slot, old));
	add_to_digest(recorder, record, record_digest(kind, slot, record));
	table_put(table, slot, record);
}

static void write_hnb(struct shard_recorder *recorder, uint32_t slot)
{
	const struct hnb *hnb = pool_at(&recorder->shard->hnbs, slot);
	RECORD_WRITER(out, HNB_RECORD_SIZE, recorder->epoch);

	if (hnb && hnb_is_stable(hnb))
		code_hnb(&out, &(struct hnb_record){slot, (uint32_t)hnb->iurh,
						    hnb_identity_copy(hnb), *hnb});
	put_digested(recorder, RECORD_HNB, slot, RECORD_WRITTEN(out));
	association_recorder_note_hnb(&recorder->associations, slot);
	change_set_add(&recorder->changes[CHANGED_association], slot);
}

static void write_ue(struct shard_recorder *recorder, uint32_t slot)
{
	const struct ue *ue = pool_at(&recorder->shard->ues, slot);
	RECORD_WRITER(out, UE_RECORD_SIZE, recorder->epoch);
	RECORD_WRITER(rabs, RABS_RECORD_SIZE, recorder->epoch);

	/* A reserved place belongs to a move, which does not outlive the process. */
	if (ue && ue->state != UE_RESERVED)
		code_ue(&out, &(struct ue_record){slot_of(ue->hnb), ue->hnb->peer.address,
						  ue_context_id(ue),
						  ue->by_context.key != ue_context_id(ue), *ue});
	if (ue && ue->facts && ue->facts->rabs[0].state)
		code_rabs(&rabs, ue->facts);
	put_digested(recorder, RECORD_UE, slot, RECORD_WRITTEN(out));
	record_put_if_changed(recorder->tables[RECORD_RABS], slot, RECORD_WRITTEN(rabs));
	for (enum cn_domain domain = 0; ue && domain < DOMAIN_COUNT; domain++)
		if (ue->connections[domain])
			NOTE_CHANGE(recorder->shard, connection, ue->connections[domain]);
}

static enum connection_standing standing_of(const struct connection *connection)
{
	bool is_handed_in = connection->hand_in && connection->hand_in != HAND_IN_OVER;

	if (connection->state < CONNECTION_ESTABLISHED)
		return STANDING_UNCONFIRMED;
	return connection->state == CONNECTION_ESTABLISHED && connection->ue && !is_handed_in &&
			       !connection->redirect && !connection->segments_len
		       ? STANDING_STABLE
		       : STANDING_BUSY;
}

static void write_connection(struct shard_recorder *recorder, uint32_t slot)
{
	const struct connection *connection = pool_at(&recorder->shard->connections, slot);
	const struct hnb *hnb = connection && connection->ue ? connection->ue->hnb : NULL;
	RECORD_WRITER(out, CONNECTION_RECORD_SIZE, recorder->epoch);

	if (connection)
		code_connection(&out,
				&(struct connection_record){slot_of(hnb), slot_of(connection->ue),
							    hnb ? hnb->peer.address : NO_ADDRESS,
							    standing_of(connection),
							    connection->hand_in, *connection});
	put_digested(recorder, RECORD_CONNECTION, slot, RECORD_WRITTEN(out));
	recorder->unconfirmed -= recorder->is_unconfirmed[slot];
	recorder->is_unconfirmed[slot] =
		connection && standing_of(connection) == STANDING_UNCONFIRMED;
	recorder->unconfirmed += recorder->is_unconfirmed[slot];
	for (const struct bearer *bearer = connection ? connection->bearers : NULL; bearer;
	     bearer = bearer->next)
		NOTE_CHANGE(recorder->shard, bearer, bearer);
}

static struct bearer_record record_of_bearer(const struct shard *shard, const struct bearer *bearer)
{
	const struct connection *connection = bearer->connection;
	struct bearer_record record = {
		slot_of(connection->ue->hnb), slot_of(connection), connection->domain,
		address_index_of(&shard->space, connection->domain, bearer->slot),
		.bearer = *bearer};

	for (unsigned i = 0; i < bearer->target_count; i++)
		record.moving_until = MAX(record.moving_until, bearer->targets[i].sends_until);
	return record;
}

static void write_bearer(struct shard_recorder *recorder, uint32_t slot)
{
	const struct bearer *bearer = pool_at(&recorder->shard->bearers, slot);
	RECORD_WRITER(out, BEARER_RECORD_SIZE, recorder->epoch);

	if (bearer) {
		struct bearer_record record = record_of_bearer(recorder->shard, bearer);

		code_bearer(&out, &record);
	}
	put_digested(recorder, RECORD_BEARER, slot, RECORD_WRITTEN(out));
}

/* A node's reset is not safe until the sweep has ended each of its connections. */
static void write_progress(struct shard_recorder *recorder)
{
	const struct shard *shard = recorder->shard;
	const struct progress progress = {shard->sweep_left ? recorder->progress.count
							    : recorder->taken,
					  .is_draining = shard->mode == SHARD_DRAINING};

	if (progress.count == recorder->progress.count &&
	    progress.is_draining == recorder->progress.is_draining)
		return;
	recorder->progress = progress;
	progress_write(&recorder->progress_writer, progress);
}

/* In this order, a crash at any point leaves the affected connections in doubt, or a wrong digest.
 */
bool shard_recorder_commit_some(struct shard_recorder *recorder, unsigned budget)
{
	static void (*const writers[CHANGED_association])(struct shard_recorder *, uint32_t) = {
		[CHANGED_hnb] = write_hnb,
		[CHANGED_ue] = write_ue,
		[CHANGED_connection] = write_connection,
		[CHANGED_bearer] = write_bearer,
	};

	journal_note_uplink(&recorder->journal, &recorder->shard->to_iu);
	for (enum change_kind kind = 0; kind < ARRAY_SIZE(writers); kind++) {
		for (struct change_set *changed = &recorder->changes[kind]; changed->count;
		     budget--) {
			if (!budget)
				return false;
			writers[kind](recorder, change_set_take(changed));
		}
	}

	struct change_set *associations = &recorder->changes[CHANGED_association];
	association_recorder_write(&recorder->associations, associations,
				   MIN(associations->count, budget));
	if (associations->count)
		return false;
	write_progress(recorder);
	association_recorder_write_due_counters(&recorder->associations);
	return true;
}

void shard_recorder_commit(struct shard_recorder *recorder)
{
	shard_recorder_commit_some(recorder, UINT_MAX);
}

void shard_recorder_write_counters(struct shard_recorder *recorder)
{
	association_recorder_write_all_counters(&recorder->associations);
}

void shard_recorder_note_taken(struct shard_recorder *recorder, unsigned count)
{
	recorder->taken += count;
}

void shard_recorder_note_sent(struct shard_recorder *recorder)
{
	journal_note_sent(&recorder->journal, &recorder->shard->to_iu);
}

struct unsettled shard_recorder_unsettled(const struct shard_recorder *recorder)
{
	return (struct unsettled){.associations = recorder->associations.unsettled,
				  .connections = recorder->unconfirmed};
}

void shard_recorder_visit_unsettled(const struct shard_recorder *recorder,
				    void (*visit)(const struct association *association))
{
	association_recorder_visit_unsettled(&recorder->associations, visit);
}
