/*
 * Which service areas have an HNB, for telling the centre of those that lose their last (TS 25.419
 * 8.8). An area's HNBs may be on several workers, and each reports only its own first and last.
 */
#pragma once

#include "base/hash.h"
#include "messages/broadcast.h"

struct coverage {
	struct pool areas;
	struct hash_table by_key;
	TAILQ_HEAD(area_list, covered_area) empty, lost; /* the oldest first */
};

/* `capacity` is at least the number of HNBs. What is left over remembers lost areas. */
void coverage_init(struct coverage *coverage, uint32_t capacity);
void coverage_destroy(struct coverage *coverage);

/* Returns the RESTART that the centre is to be sent, if the area had been reported as lost. */
struct bytes coverage_note_served(struct coverage *coverage, uint64_t key, struct writer *out);
void coverage_note_left(struct coverage *coverage, const struct area_left *left, millis_t now);

/* The FAILURE for one area that has stayed without an HNB, or nothing. */
struct bytes coverage_next_failure(struct coverage *coverage, millis_t now, struct writer *out);
