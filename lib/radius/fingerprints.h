/*
 * Remembers the latest of a stream of 64-bit fingerprints in a fixed amount of memory. It has two
 * generations, and forgets the older one when the newer is full.
 */
#pragma once

#include "base/util.h"

struct fingerprints {
	uint64_t *newer, *older; /* tables with open addressing, at most half full */
	uint32_t mask, count;
};

/* It will remember at least the last `least` fingerprints. */
void fingerprints_init(struct fingerprints *set, uint32_t least);
void fingerprints_destroy(struct fingerprints *set);

bool fingerprints_contain(const struct fingerprints *set, uint64_t fingerprint);

/* Returns false if it was there already. */
bool fingerprints_add(struct fingerprints *set, uint64_t fingerprint);
