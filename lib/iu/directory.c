/* Every registered HNB of the gateway, by identity and by cell. The workers reach it by message. */
#include "iu/internal.h"

#include <stdlib.h>

struct entry {
	struct hash_link by_identity, by_cell;
	handle_t hnb;
	uint8_t *identity;
	uint8_t identity_len;
	uint8_t worker;
};

void directory_init(struct directory *directory, uint32_t capacity)
{
	pool_init(&directory->entries, sizeof(struct entry), capacity);
	hash_init(&directory->by_identity, capacity);
	hash_init(&directory->by_cell, capacity);
}

static void remove_entry(struct directory *directory, struct entry *entry)
{
	hash_remove(&entry->by_identity);
	hash_remove(&entry->by_cell);
	free(entry->identity);
	pool_free(&directory->entries, entry);
}

void directory_destroy(struct directory *directory)
{
	for (uint32_t i = 0; i < directory->entries.touched; i++)
		if (pool_at(&directory->entries, i))
			remove_entry(directory, pool_at(&directory->entries, i));
	pool_destroy(&directory->entries);
	hash_destroy(&directory->by_identity);
	hash_destroy(&directory->by_cell);
}

static struct entry *find_identity(const struct directory *directory, struct bytes identity)
{
	struct hash_link *link =
		hash_find(&directory->by_identity, hash_key_of(&directory->by_identity, identity));

	for (; link; link = hash_find_next(link)) {
		struct entry *entry = CONTAINER_OF(link, struct entry, by_identity);

		if (bytes_equal((struct bytes){entry->identity, entry->identity_len}, identity))
			return entry;
	}
	return NULL;
}

static struct entry *find_cell(const struct directory *directory, uint64_t cell)
{
	return HASH_FIND(&directory->by_cell, cell, struct entry, by_cell);
}

static enum claim_result decide(struct iu *iu, unsigned worker, const struct message *claim,
				struct bytes identity)
{
	struct directory *directory = &iu->directory;
	struct entry *previous = find_identity(directory, identity);
	struct entry *occupant = find_cell(directory, claim->cell);

	if (occupant && occupant != previous)
		return CLAIM_CELL_IN_USE;
	/* TS 25.469 8.2.4 */
	if (previous) {
		message_send(&iu->to_workers[previous->worker],
			     &(struct message){.type = MESSAGE_EVICT, .handle = previous->hnb},
			     NO_BYTES);
		remove_entry(directory, previous);
	}
	struct entry *entry = pool_alloc(&directory->entries);
	if (!entry)
		return CLAIM_GATEWAY_FULL;
	entry->hnb = claim->handle;
	entry->worker = worker;
	entry->identity = must_copy(identity.data, identity.len);
	entry->identity_len = identity.len;
	hash_insert(&directory->by_identity, &entry->by_identity,
		    hash_key_of(&directory->by_identity, identity));
	hash_insert(&directory->by_cell, &entry->by_cell, claim->cell);
	return CLAIM_GRANTED;
}

void directory_claim(struct iu *iu, unsigned worker, const struct message *claim,
		     struct bytes identity)
{
	enum claim_result result = decide(iu, worker, claim, identity);

	message_send(&iu->to_workers[worker],
		     &(struct message){.type = MESSAGE_CLAIM_RESULT,
				       .handle = claim->handle,
				       .claim = result},
		     NO_BYTES);
}

/* By now the cell may be another's. */
void directory_yield(struct iu *iu, unsigned worker, const struct message *yield)
{
	struct entry *entry = find_cell(&iu->directory, yield->cell);

	if (entry && entry->worker == worker && entry->hnb == yield->handle)
		remove_entry(&iu->directory, entry);
}
