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

void secret_sequence_init(struct secret_sequence *sequence)
{
	*sequence = (struct secret_sequence){0};
	for (size_t i = 0; i < ARRAY_SIZE(sequence->key); i++)
		sequence->key[i] = random_seed();
}

static uint64_t rotate(uint64_t word, unsigned bits)
{
	return word << bits | word >> (64 - bits);
}

static void sip_rounds(uint64_t v[4], unsigned count)
{
	while (count--) {
		v[0] += v[1];
		v[2] += v[3];
		v[1] = rotate(v[1], 13) ^ v[0];
		v[3] = rotate(v[3], 16) ^ v[2];
		v[0] = rotate(v[0], 32) + v[3];
		v[2] += v[1];
		v[1] = rotate(v[1], 17) ^ v[2];
		v[3] = rotate(v[3], 21) ^ v[0];
		v[2] = rotate(v[2], 32);
	}
}

uint64_t secret_next(struct secret_sequence *sequence)
{
	const uint64_t *key = sequence->key;
	const uint64_t words[] = {sequence->count++, (uint64_t)sizeof(sequence->count) << 56};
	uint64_t v[] = {key[0] ^ 0x736f6d6570736575, key[1] ^ 0x646f72616e646f6d,
			key[0] ^ 0x6c7967656e657261, key[1] ^ 0x7465646279746573};

	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		v[3] ^= words[i];
		sip_rounds(v, 2);
		v[0] ^= words[i];
	}
	v[2] ^= 0xff;
	sip_rounds(v, 4);
	return v[0] ^ v[1] ^ v[2] ^ v[3];
}
