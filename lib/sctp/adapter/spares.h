/* Blocks of one size that were freed, and are kept so that a message needs no call to malloc(). */
#pragma once

#include "base/util.h"

#include <stdlib.h>

#ifndef __has_feature
#define __has_feature(feature) 0
#endif

/* AddressSanitizer must see each allocation and each release. */
#if defined(__SANITIZE_ADDRESS__) || __has_feature(address_sanitizer)
#define KEEPS_MEMORY 0
#else
#define KEEPS_MEMORY 1
#endif

enum {
	MOST_SPARES = 512
};

/*
 * The block freed last is reused first, as it is the most likely to be in the cache. A struct of
 * all zeros is empty.
 */
struct spares {
	size_t count;
	void *blocks[MOST_SPARES];
};

/* If `spares` is NULL, these two just call malloc() and free(). */
static inline void *spares_take(struct spares *spares, size_t size)
{
	return spares && spares->count ? spares->blocks[--spares->count] : malloc(size);
}

static inline void spares_give(struct spares *spares, void *block)
{
	if (KEEPS_MEMORY && spares && spares->count < MOST_SPARES)
		spares->blocks[spares->count++] = block;
	else
		free(block);
}

static inline void spares_free(struct spares *spares)
{
	while (spares->count)
		free(spares->blocks[--spares->count]);
}
