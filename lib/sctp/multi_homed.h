/*
 * The verification tags of multi-homed peers. A server stack ignores the further addresses in a
 * peer's INIT, so a packet from one of them matches no association. Its tag shows that it must not
 * be answered with an ABORT. Such a packet may come to any lcore, so each stack writes its own set
 * of tags, and reads the sets of all stacks. Private to lib/sctp.
 */
#pragma once

#include "base/util.h"

#include <sys/queue.h>

struct tag_bucket;

struct multi_homed {
	LIST_ENTRY(multi_homed) of_process;
	struct tag_bucket *buckets;
	uint32_t bucket_count;
};

/* These two are called while no other thread is using any set. */
void multi_homed_init(struct multi_homed *set, uint32_t capacity);
void multi_homed_destroy(struct multi_homed *set);

void multi_homed_add(struct multi_homed *set, uint32_t tag);
void multi_homed_remove(struct multi_homed *set, uint32_t tag);

/* Whether any set in this process has the tag. */
bool multi_homed_anywhere(uint32_t tag);
