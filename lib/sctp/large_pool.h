/* Pools with an object for each association. Private to lib/sctp. */
#pragma once

#include "base/pool.h"

#include <sys/mman.h>

enum {
	LARGE_POOL = 32768 /* objects; a smaller one would waste too much of its last hugepage */
};

/* Associations are visited at random, so with small pages each visit to a large pool misses the
 * TLB. */
static inline void large_pool_init(struct pool *pool, size_t object_size, uint32_t capacity)
{
	pool_init(pool, object_size, capacity);
	if (capacity >= LARGE_POOL)
		madvise(pool->slots, (size_t)pool->stride * capacity, MADV_HUGEPAGE);
}
