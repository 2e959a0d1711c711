#include "mgmt/listing.h"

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
	const struct shard_rows *rows = batch->rows;
	const struct pool *pool = shard_rows_pool(rows, lcore);
	uint32_t end = MIN(pool->touched, batch->next_slot + SLOTS_PER_CALL);

	for (batch->count = 0; batch->next_slot < end && batch->count < ROWS_PER_CALL;
	     batch->next_slot++) {
		const void *object = pool_at(pool, batch->next_slot);

		if (object)
			rows->capture(lcore, object,
				      batch->buffer + batch->count++ * rows->row_size);
	}
	batch->finished = batch->next_slot >= pool->touched;
}

static const struct quick_field *find_quick_field(const struct shard_rows *rows, const char *name)
{
	for (const struct quick_field *field = rows->quick_fields; field && field->name; field++)
		if (strcmp(field->name, name) == 0)
			return field;
	return NULL;
}

/* Rendering is most of a listing's cost, so a row that can be passed over without it is. */
static bool needs_rendering(struct query *query, const struct shard_rows *rows, const void *row)
{
	bool undecided = false;

	for (const struct filter *filter = query->filters;
	     filter < query->filters + query->filter_count; filter++) {
		const struct quick_field *field = find_quick_field(rows, filter->field.chars);

		if (field && !filter_accepts(filter, field->text(row).chars))
			return false;
		undecided |= !field;
	}
	if (undecided || !query->offset)
		return true;
	query->offset--;
	return false;
}

static void list_worker(struct query *query, struct lcore *lcore, struct batch batch)
{
	const struct shard_rows *rows = batch.rows;

	while (query->limit && !batch.finished) {
		lcore_call(lcore, capture_batch, &batch);
		for (unsigned i = 0; i < batch.count && query->limit; i++) {
			const void *row = batch.buffer + i * rows->row_size;

			if (needs_rendering(query, rows, row))
				query_add(query, rows->render(query->gateway, lcore->index, row));
		}
	}
}

void list_shard_rows(struct query *query, const struct shard_rows *rows)
{
	struct gateway *gateway = query->gateway;
	char *buffer = must_calloc(ROWS_PER_CALL, rows->row_size);

	for (unsigned i = 0; i < gateway->lcore_count; i++)
		if (gateway->lcores[i]->shard)
			list_worker(query, gateway->lcores[i],
				    (struct batch){.rows = rows, .buffer = buffer});
	free(buffer);
}
