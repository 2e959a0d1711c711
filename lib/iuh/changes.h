/*
 * Which of a shard's objects have been made, changed or freed since their records were last
 * written. The logic only notes that, and lib/records does the writing at the end of the round.
 */
#pragma once

#include "base/pool.h"

/* A change of one kind stands for a change of all that belongs to it, unless it is an HNB. */
enum change_kind {
	CHANGED_hnb,
	CHANGED_ue,
	CHANGED_connection,
	CHANGED_bearer,
	CHANGED_association, /* an HNB's sequence numbers or counters */
	CHANGE_KINDS,
};

/* A set of indexes into a pool. */
struct change_set {
	bool *is_member;
	uint32_t *members; /* with room for one more than the pool has */
	uint32_t count;
};

/* It has no branch, as the CPU could not predict one. */
static inline void change_set_add(struct change_set *set, uint32_t index)
{
	set->members[set->count] = index;
	set->count += !set->is_member[index];
	set->is_member[index] = true;
}

/* The set must not be empty. */
static inline uint32_t change_set_take(struct change_set *set)
{
	uint32_t index = set->members[--set->count];

	set->is_member[index] = false;
	return index;
}

#define NOTE_CHANGE(shard, kind, object)                             \
	(__builtin_expect(!(shard)->changes, true)                   \
		 ? (void)0                                           \
		 : change_set_add(&(shard)->changes[CHANGED_##kind], \
				  (uint32_t)pool_handle(object)))
