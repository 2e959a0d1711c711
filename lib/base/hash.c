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

struct secret_key secret_key_create(void)
{
	return (struct secret_key){{random_seed(), random_seed()}};
}

void secret_sequence_init(struct secret_sequence *sequence)
{
	*sequence = (struct secret_sequence){secret_key_create()};
}

static uint64_t rotate(uint64_t word, unsigned bits)
{
	return word << bits | word >> (64 - bits);
}

static inline void sip_rounds(uint64_t v[4], unsigned count)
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

static inline void sip_absorb(uint64_t v[4], uint64_t word)
{
	v[3] ^= word;
	sip_rounds(v, 2);
	v[0] ^= word;
}

uint64_t secret_hash(const struct secret_key *secret, const uint64_t *words, size_t count)
{
	const uint64_t *key = secret->words;
	uint64_t v[] = {key[0] ^ 0x736f6d6570736575, key[1] ^ 0x646f72616e646f6d,
			key[0] ^ 0x6c7967656e657261, key[1] ^ 0x7465646279746573};

	for (size_t i = 0; i < count; i++)
		sip_absorb(v, words[i]);
	sip_absorb(v, (uint64_t)(count * sizeof(*words)) << 56);
	v[2] ^= 0xff;
	sip_rounds(v, 4);
	return v[0] ^ v[1] ^ v[2] ^ v[3];
}

uint64_t secret_next(struct secret_sequence *sequence)
{
	return secret_hash(&sequence->key, (uint64_t[]){sequence->count++}, 1);
}
