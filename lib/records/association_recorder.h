/*
 * The part of a worker's recorder that each message passes: it writes the records of associations,
 * and those of the HNBs' counters, which change with them. The counters are written after a delay.
 * An association that waits for a SACK is looked at again then, because SCTP does not report one: a
 * record that lacks it costs no more than a probe. Private to lib/records.
 */
#pragma once

#include "records/format.h"

struct association_recorder {
	struct shard *shard;
	struct record_table *associations, *counters;
	struct hnb_notes *notes; /* by the HNB's slot, like the next */
	uint64_t *digests;
	struct fifo due_counters;
	uint32_t counters_due;
	uint32_t unsettled; /* associations that a new process could not go on with at once */
};

void association_recorder_init(struct association_recorder *recorder, struct shard *shard,
			       struct record_set *live, unsigned lcore);
void association_recorder_destroy(struct association_recorder *recorder);

/* After either of these, the association in that slot must be written. */
void association_recorder_note_hnb(struct association_recorder *recorder, uint32_t slot);
void association_recorder_add_to_digest(struct association_recorder *recorder, uint32_t slot,
					uint64_t amount);

/* Takes `count` slots out of the set, and writes the associations that have changed. */
void association_recorder_write(struct association_recorder *recorder, struct change_set *changed,
				unsigned count);

void association_recorder_write_due_counters(struct association_recorder *recorder);
void association_recorder_write_all_counters(struct association_recorder *recorder);

void association_recorder_visit_unsettled(const struct association_recorder *recorder,
					  void (*visit)(const struct association *association));

/* An HNB that is in any other state has a request or a held message that no record keeps. */
static inline bool hnb_is_stable(const struct hnb *hnb)
{
	return hnb->state == HNB_REGISTERED || hnb->state == HNB_BARRED ||
	       hnb->state == HNB_UNREGISTERED || hnb->state == HNB_IURH;
}
