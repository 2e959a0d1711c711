#include "directory/moves.h"

#include "directory/cells.h"
#include "directory/subscribers.h"

/* A context that is no longer at the HNB that it was made for. */
struct moved_context {
	struct hash_link by_id;
	uint8_t worker;
};

void moved_contexts_init(struct directory_table *moved, uint32_t capacity)
{
	pool_init(&moved->entries, sizeof(struct moved_context), capacity);
	hash_init(&moved->index, capacity / 16);
}

static struct moved_context *find_moved(const struct directory *directory, uint32_t context_id)
{
	return HASH_FIND(&directory->moved_contexts.index, context_id, struct moved_context, by_id);
}

static unsigned issuer_of(const struct directory *directory, uint32_t context_id)
{
	return context_id % directory_workers(directory);
}

/* If the table is full, the UE is still served, but cannot move again. */
static void note_moved(struct directory *directory, uint32_t context_id, unsigned worker)
{
	struct moved_context *moved = find_moved(directory, context_id);

	if (!moved && (moved = pool_alloc(&directory->moved_contexts.entries)))
		hash_insert(&directory->moved_contexts.index, &moved->by_id, context_id);
	if (moved)
		moved->worker = worker;
}

void moves_restore(struct directory *directory, unsigned worker, const struct restored_ue *ue)
{
	if (ue->lent_id)
		note_moved(directory, ue->lent_id, worker);
}

void moves_pass_context_ended(struct directory *directory, const struct context_ended *ended)
{
	struct moved_context *moved = find_moved(directory, ended->context_id);

	if (moved) {
		hash_remove(&moved->by_id);
		pool_free(&directory->moved_contexts.entries, moved);
	}
	PASS_TO_WORKER(directory, issuer_of(directory, ended->context_id), context_ended, ended,
		       NO_BYTES);
}

/* Finds the UE by the Context-ID that it keeps, or else by the IMSI that the target registered. */
static bool find_source(const struct directory *directory, const struct move *move,
			struct worker_handle *source)
{
	if (move->keeps_id) {
		const struct moved_context *moved = find_moved(directory, move->context_id);

		*source = (struct worker_handle){0, moved ? moved->worker
							  : issuer_of(directory, move->context_id)};
		return true;
	}

	const struct subscriber *subscriber = subscriber_find(directory, move->imsi);
	for (unsigned i = 0; subscriber && i < ARRAY_SIZE(subscriber->places); i++) {
		*source = subscriber->places[i].ue;
		if (source->handle && subscriber->places[i].cell != move->cell)
			return true;
	}
	return false;
}

void moves_pass_request(struct directory *directory, struct move_request *request)
{
	const struct move *move = &request->move;
	struct worker_handle source;

	if (cell_find(&directory->cells, move->cell) && find_source(directory, move, &source)) {
		request->source_ue = source.handle;
		PASS_TO_WORKER(directory, source.worker, move_request, request, NO_BYTES);
	} else {
		TELL_WORKER(directory, move->target_worker, move_result, NO_BYTES, .move = *move,
			    .refused = true, .cause = HNBAP_INVALID_UE_IDENTITY);
	}
}

/*
 * The UE may be paged, or move on, before the target's worker has run again. That worker gets such
 * a message only after this result, so the tables can name the target from now on.
 */
void moves_pass_result(struct directory *directory, const struct move_result *result,
		       struct bytes ue_state)
{
	const struct move *move = &result->move;
	/* If a connection has moved, the core has confirmed the IMSI. */
	bool proven = result->references[DOMAIN_CS] || result->references[DOMAIN_PS];

	PASS_TO_WORKER(directory, move->target_worker, move_result, result, ue_state);
	/* The Iu logic learns of it in the same step, before any ring is written. */
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++)
		if (result->references[domain])
			directory->connection_moved(directory->listener, result->references[domain],
						    move->target_worker);
	if (ue_state.len && move->keeps_id)
		note_moved(directory, move->context_id, move->target_worker);
	if (ue_state.len && move->imsi)
		subscriber_located(
			directory, move->target_worker,
			&(struct imsi_location){result->target_ue, move->imsi, move->cell, proven});
}
