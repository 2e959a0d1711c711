#include "base/pool.h"

#include "base/debug_assert.h"

#include <sanitizer/asan_interface.h>
#include <string.h>
#include <sys/mman.h>

#define NO_FREE_SLOT UINT32_MAX

enum {
	LARGE_POOL = 32768 /* objects; a smaller one would waste too much of a hugepage */
};

static size_t object_room(const struct pool *pool)
{
	return pool->stride - sizeof(struct pool_slot);
}

void pool_init(struct pool *pool, size_t object_size, uint32_t capacity)
{
	*pool = (struct pool){
		.stride = sizeof(struct pool_slot) + roundup(object_size, sizeof(uint64_t)),
		.capacity = capacity,
		.first_free = NO_FREE_SLOT,
	};
	pool->slots = lazy_map((size_t)pool->stride * capacity);
}

/* The last eighth is a worker's reserve, in which a hugepage would mostly stay empty. */
void pool_init_dense(struct pool *pool, size_t object_size, uint32_t capacity)
{
	pool_init(pool, object_size, capacity);
	if (capacity >= LARGE_POOL)
		madvise(pool->slots, (size_t)pool->stride * (capacity - capacity / 8),
			MADV_HUGEPAGE);
}

void pool_destroy(struct pool *pool)
{
	ASAN_UNPOISON_MEMORY_REGION(pool->slots, (size_t)pool->stride * pool->touched);
	lazy_unmap(pool->slots, (size_t)pool->stride * pool->capacity);
}

void *pool_alloc(struct pool *pool)
{
	uint32_t index = pool->first_free;

	if (index != NO_FREE_SLOT)
		pool->first_free = pool_slot_at(pool, index)->index;
	else if (pool->touched < pool->capacity)
		index = pool->touched++;
	else
		return NULL;

	struct pool_slot *slot = pool_slot_at(pool, index);
	slot->generation++;
	slot->index = index;
	pool->in_use++;
	ASAN_UNPOISON_MEMORY_REGION(slot + 1, object_room(pool));
	return memset(slot + 1, 0, object_room(pool));
}

void pool_free(struct pool *pool, void *object)
{
	DEBUG_ASSERT(pool_holds(pool, object));

	struct pool_slot *slot = (struct pool_slot *)object - 1;
	uint32_t index = slot->index;

	ASAN_POISON_MEMORY_REGION(object, object_room(pool));
	slot->generation++;
	slot->index = pool->first_free;
	pool->first_free = index;
	pool->in_use--;
}
