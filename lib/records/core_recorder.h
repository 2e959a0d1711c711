/*
 * Keeps the records of the core-facing lcore: its nodes, and which messages are on their way
 * between the workers and the core. The routes and the directory have no records, as the workers
 * tell them all that they restore. Only the core-facing lcore may touch it.
 */
#pragma once

#include "iu/iu.h"

struct record_set;
struct core_recorder;

/* Makes the Iu logic go on from the saved set, which may be empty, and begins its live records. */
struct core_recorder *core_recorder_create(struct iu *iu, const struct record_set *saved,
					   struct record_set *live);
void core_recorder_destroy(struct core_recorder *recorder);

/* The Iu logic has taken so many more messages from a worker. */
void core_recorder_note_taken(struct core_recorder *recorder, unsigned worker, unsigned count);

/* Writes what has changed. No message for a worker and no packet may leave before this. */
void core_recorder_commit(struct core_recorder *recorder);

/* Call this after messages have left the queues to the workers, before any more are added. */
void core_recorder_note_sent(struct core_recorder *recorder);

/* Whether the core has acknowledged all that the workers' messages have led to. */
bool core_recorder_is_settled(const struct core_recorder *recorder);
