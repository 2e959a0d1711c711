/* Lists the workers' objects. A worker copies them in batches, and the caller renders them. */
#include "mgmt/listing.h"

#include <stdlib.h>

/* These limits keep one step on a worker to some tens of microseconds. */
enum {
	ROWS_PER_STEP = 128,
	SLOTS_PER_STEP = 2048,
};

/* The rows that one worker has copied in one step. */
struct batch {
	const struct shard_rows *rows;
	unsigned lcore;
	unsigned count;
	char *buffer;
};

static bool capture_row(const struct worker_view *worker, const void *object, void *argument)
{
	struct batch *batch = argument;

	if (batch->rows->is_listed && !batch->rows->is_listed(object))
		return true;
	batch->lcore = worker->lcore;
	batch->rows->capture(worker, object, batch->buffer + batch->count * batch->rows->row_size);
	return ++batch->count < ROWS_PER_STEP;
}

static const struct quick_field *find_quick_field(const struct shard_rows *rows, const char *name)
{
	for (const struct quick_field *field = rows->quick_fields; field && field->name; field++)
		if (strcmp(field->name, name) == 0)
			return field;
	return NULL;
}

/*
 * Rendering is most of a listing's cost. It is skipped for a row that a filter on a quick field
 * rejects, and for one that is known to pass but falls within the offset.
 */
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

static void add_batch(struct query *query, const struct batch *batch)
{
	const struct config *config = gateway_config(query->gateway);
	const struct shard_rows *rows = batch->rows;

	for (unsigned i = 0; i < batch->count && query->limit; i++) {
		const void *row = batch->buffer + i * rows->row_size;

		if (needs_rendering(query, rows, row))
			query_add(query, rows->render(config, batch->lcore, row));
	}
}

void list_shard_rows(struct query *query, const struct shard_rows *rows)
{
	struct batch batch = {.rows = rows, .buffer = must_calloc(ROWS_PER_STEP, rows->row_size)};
	struct object_walk walk = {rows->kind, SLOTS_PER_STEP};

	while (query->limit && inspect_step(query->gateway, &walk, capture_row, &batch)) {
		add_batch(query, &batch);
		batch.count = 0;
	}
	free(batch.buffer);
}
