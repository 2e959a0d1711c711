#include "records/usage.h"

#include "records/format.h"

enum {
	USAGE_RECORD_SIZE = 40,
	BEARERS_PER_MILLISECOND = 8,
	PAUSE_BETWEEN_PASSES = 1000, /* milliseconds */
};

void usage_recorder_start(struct usage_recorder *recorder, struct record_set *live)
{
	recorder->table = record_set_table(live, FIRST_WORKER_LCORE + recorder->shard->index,
					   RECORD_USAGE, USAGE_RECORD_SIZE);
}

static void record(const struct usage_recorder *recorder, uint32_t index)
{
	const struct bearer *bearer = pool_at(&recorder->shard->bearers, index);
	RECORD_WRITER(out, USAGE_RECORD_SIZE, 0);

	if (bearer) {
		struct usage usage =
			recorder->read(recorder->context, bearer->connection->domain, bearer->slot);

		code_number(&out, bearer->own_id, 4);
		code_usage(&out, &usage);
	}
	record_put_if_changed(recorder->table, index, RECORD_WRITTEN(out));
}

void usage_record_due(struct usage_recorder *recorder)
{
	const struct shard *shard = recorder->shard;
	uint32_t end = MIN(recorder->next + BEARERS_PER_MILLISECOND, shard->bearers.touched);

	if (shard->now < recorder->next_at)
		return;
	while (recorder->next < end)
		record(recorder, recorder->next++);
	if (end == shard->bearers.touched)
		recorder->next = 0;
	recorder->next_at = shard->now + (recorder->next ? 1 : PAUSE_BETWEEN_PASSES);
}

void usage_record_all(struct usage_recorder *recorder)
{
	for (uint32_t index = 0; index < recorder->shard->bearers.touched; index++)
		record(recorder, index);
}

struct usage usage_recorded(const struct record_set *saved, unsigned lcore, uint32_t slot,
			    uint32_t own_id)
{
	struct coder in = record_reader(record_set_get(saved, lcore, RECORD_USAGE, slot), 0);
	bool is_same_bearer = code_number(&in, 0, 4) == own_id;
	struct usage usage = {0};

	code_usage(&in, &usage);
	return is_same_bearer && !in.is_malformed ? usage : (struct usage){0};
}
