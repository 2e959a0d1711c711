/* Takes a target's request to the worker that has the UE, and the result back (TS 25.467 5.7.2). */
#include "iu/internal.h"

/* A context that is no longer at the HNB that it was made for. */
struct moved_context {
	struct hash_link by_id;
	uint8_t worker;
};

void moved_contexts_init(struct moved_contexts *moved, uint32_t capacity)
{
	pool_init(&moved->entries, sizeof(struct moved_context), capacity);
	hash_init(&moved->by_id, capacity / 16);
}

void moved_contexts_destroy(struct moved_contexts *moved)
{
	pool_destroy(&moved->entries);
	hash_destroy(&moved->by_id);
}

static struct moved_context *find_moved(const struct iu *iu, uint32_t context_id)
{
	return HASH_FIND(&iu->moved.by_id, context_id, struct moved_context, by_id);
}

static unsigned issuer_of(const struct iu *iu, uint32_t context_id)
{
	return context_id % iu->config->lcores.workers_count;
}

/* Without room the UE is served, but cannot move again. */
static void note_moved(struct iu *iu, uint32_t context_id, unsigned worker)
{
	struct moved_context *moved = find_moved(iu, context_id);

	if (!moved && (moved = pool_alloc(&iu->moved.entries)))
		hash_insert(&iu->moved.by_id, &moved->by_id, context_id);
	if (moved)
		moved->worker = worker;
}

static void note_ended(struct iu *iu, const struct message *message)
{
	struct moved_context *moved = find_moved(iu, message->context_id);

	if (moved) {
		hash_remove(&moved->by_id);
		pool_free(&iu->moved.entries, moved);
	}
	message_send(&iu->to_workers[issuer_of(iu, message->context_id)], message, NO_BYTES);
}

/* By the Context-ID, which the worker looks up; or by the IMSI that the target has registered. */
static bool find_source(const struct iu *iu, const struct move *move, struct whereabouts *source)
{
	if (move->keeps_id) {
		const struct moved_context *moved = find_moved(iu, move->context_id);

		*source = (struct whereabouts){0, moved ? moved->worker
							: issuer_of(iu, move->context_id)};
		return true;
	}

	const struct subscriber *subscriber = subscriber_find(iu, move->imsi);
	for (unsigned i = 0; subscriber && i < ARRAY_SIZE(subscriber->places); i++) {
		*source = subscriber->places[i].ue;
		if (source->handle && subscriber->places[i].cell != move->cell)
			return true;
	}
	return false;
}

static void pass_request(struct iu *iu, unsigned worker, struct message *message,
			 struct bytes payload)
{
	struct whereabouts source;

	message->worker = worker;
	if (directory_find(iu, message->move.cell) && find_source(iu, &message->move, &source)) {
		message->move.ue = source.handle;
		message_send(&iu->to_workers[source.worker], message, payload);
		return;
	}
	message->type = MESSAGE_MOVE_RESULT;
	message->move.refused = true;
	message->move.cause = HNBAP_INVALID_UE_IDENTITY;
	message_send(&iu->to_workers[worker], message, NO_BYTES);
}

/*
 * The UE may be paged, or move on, before the target's worker has run again. That worker gets
 * either after this result, so the directories can name it from now on.
 */
static void pass_result(struct iu *iu, const struct message *result, struct bytes payload)
{
	const struct move *move = &result->move;

	message_send(&iu->to_workers[result->worker], result, payload);
	if (payload.len && move->keeps_id)
		note_moved(iu, move->context_id, result->worker);
	if (payload.len && move->imsi)
		subscriber_seen(iu, (struct whereabouts){move->ue, result->worker},
				&(struct sighting){move->imsi, move->cell, move->connected});
}

void moves_handle_message(struct iu *iu, unsigned worker, struct message *message,
			  struct bytes payload)
{
	if (message->type == MESSAGE_MOVE_RESULT)
		pass_result(iu, message, payload);
	else if (message->type == MESSAGE_CONTEXT_ENDED)
		note_ended(iu, message);
	else
		pass_request(iu, worker, message, payload);
}
