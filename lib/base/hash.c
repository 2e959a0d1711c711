#include "base/hash.h"

#include <xxhash.h>

static size_t table_size(const struct hash_table *table)
{
	return ((size_t)table->mask + 1) * sizeof(*table->buckets);
}

void hash_init(struct hash_table *table, uint32_t expected_entries)
{
	table->mask = round_up_pow2(expected_entries) - 1;
	table->seed = random_seed();
	table->buckets = lazy_map(table_size(table));
}

void hash_destroy(struct hash_table *table)
{
	lazy_unmap(table->buckets, table_size(table));
}

uint64_t hash_key_of(const struct hash_table *table, struct bytes string)
{
	return XXH3_64bits_withSeed(string.data, string.len, table->seed);
}
