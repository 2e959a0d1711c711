#include "mgmt/reply.h"

/* What a worker does for one call; it takes some tens of microseconds. */
enum {
	ROWS_PER_CALL = 128,
	SLOTS_PER_CALL = 2048,
};

struct batch {
	const struct shard_rows *rows;
	uint32_t next_slot;
	bool finished;
	unsigned count;
	char *buffer;
};

static void capture_batch(struct lcore *lcore, void *argument)
{
	struct batch *batch = argument;
	const struct pool *pool = (const void *)((const char *)lcore->shard + batch->rows->pool);
	uint32_t end = MIN(pool->touched, batch->next_slot + SLOTS_PER_CALL);

	for (batch->count = 0; batch->next_slot < end && batch->count < ROWS_PER_CALL;
	     batch->next_slot++) {
		const void *object = pool_at(pool, batch->next_slot);

		if (object)
			batch->rows->capture(lcore, object,
					     batch->buffer +
						     batch->count++ * batch->rows->row_size);
	}
	batch->finished = batch->next_slot >= pool->touched;
}

void send_shard_rows(struct reply *reply, const struct shard_rows *rows)
{
	struct gateway *gateway = reply->gateway;
	char *buffer = must_calloc(ROWS_PER_CALL, rows->row_size);
	bool listening = true;

	for (unsigned lcore = 0; lcore < gateway->lcore_count; lcore++) {
		struct batch batch = {
			.rows = rows, .buffer = buffer, .finished = !gateway->lcores[lcore]->shard};

		while (listening && !batch.finished) {
			lcore_call(gateway->lcores[lcore], capture_batch, &batch);
			for (unsigned i = 0; i < batch.count; i++)
				listening = reply_send(
					reply, "row",
					rows->render(gateway, lcore, buffer + i * rows->row_size));
		}
	}
	free(buffer);
}
