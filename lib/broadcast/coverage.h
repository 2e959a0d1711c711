/*
 * Tracks which service areas have an HNB, so that the broadcast centre can be told when an area
 * loses its last HNB (TS 25.419 8.8). An area's HNBs may be on several workers. Each worker reports
 * only when it gets its first HNB in an area, and when it loses its last.
 */
#pragma once

#include "base/hash.h"
#include "messages/broadcast.h"

struct coverage {
	struct pool areas;
	struct hash_table by_key;
	TAILQ_HEAD(area_list, covered_area) empty, lost; /* the oldest first */
};

/*
 * `capacity` is a number of areas, and is at least the number of HNBs. Spare entries hold the areas
 * that were reported as lost.
 */
void coverage_init(struct coverage *coverage, uint32_t capacity);
void coverage_destroy(struct coverage *coverage);

/* Returns the RESTART that the centre is to be sent, if the area had been reported as lost. */
struct bytes coverage_note_served(struct coverage *coverage, uint64_t key, struct writer *out);
void coverage_note_left(struct coverage *coverage, const struct area_left *left, millis_t now);

/*
 * Returns the FAILURE message for the next area that has been without an HNB for SETTLING_TIME. It
 * is empty if there is no such area.
 */
struct bytes coverage_next_failure(struct coverage *coverage, millis_t now, struct writer *out);
