/*
 * A fixed number of equal objects for one thread. Memory becomes resident as objects are first
 * used. A handle names an object to other lcores, and goes stale when the object is freed.
 */
#pragma once

#include "base/util.h"

typedef uint64_t handle_t; /* generation << 32 | index; never 0 for an object */

struct pool_slot {
	uint32_t generation; /* odd while in use */
	uint32_t index;	     /* its own while in use, else the next free one */
};

struct pool {
	uint8_t *slots;
	uint32_t stride;
	uint32_t capacity;
	uint32_t touched; /* slots that have ever been used */
	uint32_t in_use;
	uint32_t first_free;
};

void pool_init(struct pool *pool, size_t object_size, uint32_t capacity);
/*
 * The same for a pool that is expected to fill, and whose objects are visited at random. A large
 * one gets transparent hugepages, as with small pages each visit would miss the TLB.
 */
void pool_init_dense(struct pool *pool, size_t object_size, uint32_t capacity);
void pool_destroy(struct pool *pool);

/* Returns a zeroed object, or NULL when all are in use. */
void *pool_alloc(struct pool *pool);
void pool_free(struct pool *pool, void *object);

static inline bool pool_contains(const struct pool *pool, const void *address)
{
	return (uintptr_t)address - (uintptr_t)pool->slots < (size_t)pool->stride * pool->touched;
}

static inline struct pool_slot *pool_slot_at(const struct pool *pool, uint32_t index)
{
	return (struct pool_slot *)(pool->slots + (size_t)index * pool->stride);
}

/* The object at an index, or NULL; indexes below pool->touched reach every object. */
static inline void *pool_at(const struct pool *pool, uint32_t index)
{
	if (index >= pool->touched || !(pool_slot_at(pool, index)->generation & 1))
		return NULL;
	return pool_slot_at(pool, index) + 1;
}

/* Whether the object is one of this pool's, and in use. */
static inline bool pool_holds(const struct pool *pool, const void *object)
{
	return pool_contains(pool, object) &&
	       pool_at(pool, ((const uint8_t *)object - pool->slots) / pool->stride) == object;
}

static inline handle_t pool_handle(const void *object)
{
	const struct pool_slot *slot = (const struct pool_slot *)object - 1;

	return (handle_t)slot->generation << 32 | slot->index;
}

/* Whether an object that was once allocated has not been freed, or has been allocated again. */
static inline bool pool_object_is_live(const void *object)
{
	return ((const struct pool_slot *)object - 1)->generation & 1;
}

/* Where the handle's object is or was. It reads no slot, and is good only for prefetching. */
static inline const void *pool_place_of(const struct pool *pool, handle_t handle)
{
	return pool_slot_at(pool, (uint32_t)handle) + 1;
}

/* Fetches the start of an object into the cache, and what pool_find() reads before it. */
static inline __attribute__((always_inline)) void pool_prefetch(const void *object, size_t size)
{
	prefetch_lines((const struct pool_slot *)object - 1, sizeof(struct pool_slot) + size);
}

/* NULL for a stale handle. */
static inline void *pool_find(const struct pool *pool, handle_t handle)
{
	void *object = pool_at(pool, (uint32_t)handle);

	return object && pool_handle(object) == handle ? object : NULL;
}
