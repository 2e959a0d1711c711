/*
 * What the open bearers have carried. The user plane counts that, and tells the worker only when a
 * bearer closes, so the worker looks at a few of the counts in each millisecond.
 */
#pragma once

#include "iuh/shard.h"

struct record_set;

struct usage_recorder {
	struct shard *shard;
	struct record_table *table;
	const void *context;
	struct usage (*read)(const void *context, enum cn_domain domain, uint32_t slot);
	uint32_t next; /* index of a bearer */
	millis_t next_at;
};

/* Fill in `shard`, `context` and `read` first. */
void usage_recorder_start(struct usage_recorder *recorder, struct record_set *live);
void usage_record_due(struct usage_recorder *recorder);
void usage_record_all(struct usage_recorder *recorder);

/* What the bearer with this record and this port or TEID had carried, or zeros. */
struct usage usage_recorded(const struct record_set *saved, unsigned lcore, uint32_t slot,
			    uint32_t own_id);
