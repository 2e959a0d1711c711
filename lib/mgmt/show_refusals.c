/* The command `show refusals`: the workers' histories, merged so that the latest is first. */
#include "mgmt/listing.h"

#include "codec/describe.h"
#include "iuh/shard.h"

#include <stdlib.h>

/* This keeps one step on a worker to some tens of microseconds. */
enum {
	GROUPS_PER_STEP = 16
};

struct refusal_row {
	struct past_refusal refusal;
	uint64_t serial;
	millis_t now;
};

struct collection {
	struct refusal_row *rows;
	size_t count;
	unsigned first_group;
};

static void capture_groups(const struct worker_view *worker, void *argument)
{
	struct collection *collection = argument;
	const struct refusal_group *first =
		&worker->shard->refusals.groups[collection->first_group];

	for (const struct refusal_group *group = first; group < first + GROUPS_PER_STEP; group++)
		for (unsigned i = 0; i < REFUSALS_PER_GROUP && group->keys[i].serial; i++)
			collection->rows[collection->count++] = (struct refusal_row){
				group->entries[i], group->keys[i].serial, worker->shard->now};
}

static int compare_latest_first(const void *first, const void *second)
{
	const struct refusal_row *a = first, *b = second;

	if (a->refusal.last_at != b->refusal.last_at)
		return COMPARE(b->refusal.last_at, a->refusal.last_at);
	return COMPARE(b->serial, a->serial);
}

static json_t *refusal_json(const struct refusal_row *row, millis_t time_of_day)
{
	const struct past_refusal *refusal = &row->refusal;
	millis_t epoch = time_of_day - row->now;
	struct description description = {0};

	if (refusal->nas_cause)
		describe_mobility_cause(&description, refusal->nas_cause);
	/* clang-format off */
	return json_pack("{so sI so so so ss ss? sI so}",
		"time", json_time((time_t)((epoch + refusal->last_at) / 1000)),
		"seconds", (json_int_t)(row->now - refusal->last_at) / 1000,
		"hnb", identity_json(&refusal->identity),
		"address", json_text(ip_text(refusal->address)),
		"imsi", refusal->imsi ? json_text(imsi_text(refusal->imsi)) : json_null(),
		"reason", refusal->reason,
		"cause", refusal->nas_cause ? description.cause : NULL,
		"count", (json_int_t)refusal->count,
		"first_time", json_time((time_t)((epoch + refusal->first_at) / 1000)));
	/* clang-format on */
}

static void list_refusals(struct query *query)
{
	size_t workers = gateway_config(query->gateway)->lcores.workers_count;
	struct collection collection = {must_calloc(workers * REFUSAL_GROUPS * REFUSALS_PER_GROUP,
						    sizeof(struct refusal_row))};

	for (; collection.first_group < REFUSAL_GROUPS; collection.first_group += GROUPS_PER_STEP)
		inspect_workers(query->gateway, capture_groups, &collection);

	millis_t time_of_day = trace_nanoseconds(CLOCK_REALTIME) / 1000000;
	qsort(collection.rows, collection.count, sizeof(*collection.rows), compare_latest_first);
	for (size_t i = 0; i < collection.count && query->limit; i++)
		query_add(query, refusal_json(&collection.rows[i], time_of_day));
	free(collection.rows);
}

const struct listing refusal_listing = {
	"refusals", "time hnb imsi count reason cause", list_refusals,
	"Lists what the gateway or the core has lately refused, the latest first."};
