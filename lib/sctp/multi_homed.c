#include "sctp/multi_homed.h"

#include <stdatomic.h>

/* Tags are random, so with every peer in the set a bucket overflows less than once in 10^12 times.
 */
enum {
	TAGS_PER_BUCKET = 32,
	MEAN_TAGS_PER_BUCKET = 6,
};

/* A tag stays in its place until it is removed, so a reader cannot miss it. 0 is no tag. */
struct tag_bucket {
	_Atomic uint32_t tags[TAGS_PER_BUCKET];
};

static LIST_HEAD(, multi_homed) sets;

void multi_homed_init(struct multi_homed *set, uint32_t capacity)
{
	set->bucket_count = capacity / MEAN_TAGS_PER_BUCKET + 1;
	set->buckets = lazy_map(set->bucket_count * sizeof(struct tag_bucket));
	LIST_INSERT_HEAD(&sets, set, of_process);
}

void multi_homed_destroy(struct multi_homed *set)
{
	LIST_REMOVE(set, of_process);
	lazy_unmap(set->buckets, set->bucket_count * sizeof(struct tag_bucket));
}

/* The first place in the bucket of `tag` that holds `value`, or NULL. */
static _Atomic uint32_t *find(const struct multi_homed *set, uint32_t tag, uint32_t value)
{
	struct tag_bucket *bucket = &set->buckets[tag % set->bucket_count];

	for (unsigned i = 0; i < TAGS_PER_BUCKET; i++)
		if (atomic_load_explicit(&bucket->tags[i], memory_order_relaxed) == value)
			return &bucket->tags[i];
	return NULL;
}

static void replace(struct multi_homed *set, uint32_t tag, uint32_t before, uint32_t after)
{
	_Atomic uint32_t *place = find(set, tag, before);

	if (place)
		atomic_store_explicit(place, after, memory_order_relaxed);
}

void multi_homed_add(struct multi_homed *set, uint32_t tag)
{
	replace(set, tag, 0, tag);
}

void multi_homed_remove(struct multi_homed *set, uint32_t tag)
{
	replace(set, tag, tag, 0);
}

bool multi_homed_anywhere(uint32_t tag)
{
	const struct multi_homed *set;

	LIST_FOREACH (set, &sets, of_process)
		if (tag && find(set, tag, tag))
			return true;
	return false;
}
