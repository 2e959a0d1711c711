/*
 * Keeps the records of a worker: its associations, HNBs, UEs, connections and bearers. Only that
 * worker may touch it.
 */
#pragma once

#include "iuh/shard.h"

struct record_set;
struct shard_recorder;

/* The shard must be empty. `epoch` is the time since 1970 at which shard->now was 0. */
struct shard_recorder *shard_recorder_create(struct shard *shard, struct record_set *live,
					     uint64_t epoch);
void shard_recorder_destroy(struct shard_recorder *recorder);

/* The shard has taken so many more messages from the core-facing lcore. */
void shard_recorder_note_taken(struct shard_recorder *recorder, unsigned count);

/* Writes what has changed. No message for the Iu logic and no packet may leave before this. */
void shard_recorder_commit(struct shard_recorder *recorder);

/* Like shard_recorder_commit(), but for at most `budget` objects. Returns whether that was all. */
bool shard_recorder_commit_some(struct shard_recorder *recorder, unsigned budget);

/* Call this after messages have left the queue to the Iu logic, before any more are added. */
void shard_recorder_note_sent(struct shard_recorder *recorder);

/*
 * Writes the HNBs' counters, and has the next commit record the SACKs that have come alone. Both
 * otherwise follow within two seconds.
 */
void shard_recorder_write_counters(struct shard_recorder *recorder);

/* What a restart at this moment would put at risk. */
struct unsettled {
	uint32_t associations; /* that are incomplete, or have unacknowledged data */
	uint32_t connections;  /* that await their node's confirmation */
};

struct unsettled shard_recorder_unsettled(const struct shard_recorder *recorder);

/* Visits those associations. Everything must have been committed. */
void shard_recorder_visit_unsettled(const struct shard_recorder *recorder,
				    void (*visit)(const struct association *association));
