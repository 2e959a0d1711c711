/*
 * Which service areas have an HNB, for telling the centre of those that lose their last (TS 25.419
 * 8.8). An area's HNBs may be on several workers, and each reports only its own first and last.
 */
#pragma once

#include "base/hash.h"
#include "base/message.h"

struct coverage {
	struct pool areas;
	struct hash_table by_key;
	TAILQ_HEAD(area_list, covered_area) empty, lost; /* the oldest first */
};

/* `capacity` is at least the number of HNBs. What is left over remembers lost areas. */
void coverage_init(struct coverage *coverage, uint32_t capacity);
void coverage_destroy(struct coverage *coverage);

/* Takes a worker's MESSAGE_AREA_*. Returns what the centre is to be told, if anything. */
struct bytes coverage_note(struct coverage *coverage, enum message_type type, uint64_t key,
			   millis_t now, struct writer *out);

/* The FAILURE for one area that has stayed without an HNB, or nothing. */
struct bytes coverage_next_failure(struct coverage *coverage, millis_t now, struct writer *out);
