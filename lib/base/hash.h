/*
 * An intrusive hash table on 64-bit keys, for one thread. It allocates nothing after start-up, and
 * each table has its own secret seed, so that peers cannot choose keys that share a bucket.
 */
#pragma once

#include "base/bytes.h"

#include <sys/queue.h>

struct hash_link {
	LIST_ENTRY(hash_link) chain;
	uint64_t key;
};

LIST_HEAD(hash_bucket, hash_link);

struct hash_table {
	struct hash_bucket *buckets;
	uint64_t seed;
	uint32_t mask;
};

void hash_init(struct hash_table *table, uint32_t expected_entries);
void hash_destroy(struct hash_table *table);

/* A key for a string. Two strings can share one, so compare the strings of the links found. */
uint64_t hash_key_of(const struct hash_table *table, struct bytes string);

static inline struct hash_bucket *hash_bucket_of(const struct hash_table *table, uint64_t key)
{
	return &table->buckets[mix64(key ^ table->seed) & table->mask];
}

static inline void hash_insert(struct hash_table *table, struct hash_link *link, uint64_t key)
{
	struct hash_bucket *bucket = hash_bucket_of(table, key);

	link->key = key;
	LIST_INSERT_HEAD(bucket, link, chain);
}

/* Does nothing to a link that is in no table. */
static inline void hash_remove(struct hash_link *link)
{
	if (link->chain.le_prev)
		LIST_REMOVE(link, chain);
	link->chain.le_prev = NULL;
}

static inline struct hash_link *hash_scan(struct hash_link *link, uint64_t key)
{
	while (link && link->key != key)
		link = LIST_NEXT(link, chain);
	return link;
}

static inline struct hash_link *hash_find(const struct hash_table *table, uint64_t key)
{
	return hash_scan(LIST_FIRST(hash_bucket_of(table, key)), key);
}

/* The next link with the same key. */
static inline struct hash_link *hash_find_next(const struct hash_link *link)
{
	return hash_scan(LIST_NEXT(link, chain), link->key);
}

static inline void *hash_owner(struct hash_link *link, size_t offset)
{
	return link ? (char *)link - offset : NULL;
}

/* The object whose `member` has the key, or NULL. */
#define HASH_FIND(table, key, type, member) \
	((type *)hash_owner(hash_find(table, key), offsetof(type, member)))

struct secret_key {
	uint64_t words[2];
};

struct secret_key secret_key_create(void);

/* SipHash-2-4: a hash whose results may be shown, as they tell nothing of the key. */
uint64_t secret_hash(const struct secret_key *secret, const uint64_t *words, size_t count);

/* Numbers that cannot be foretold from earlier ones: the secret hash of a count. */
struct secret_sequence {
	struct secret_key key;
	uint64_t count;
};

void secret_sequence_init(struct secret_sequence *sequence);
uint64_t secret_next(struct secret_sequence *sequence);
