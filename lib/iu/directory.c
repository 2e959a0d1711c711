/* Every registered HNB, by identity, cell and area. The workers reach it by message. */
#include "iu/internal.h"

#include <stdlib.h>

struct population {
	struct hash_link by_area;
	uint32_t hnbs;
};

void directory_init(struct directory *directory, uint32_t capacity)
{
	pool_init(&directory->entries, sizeof(struct cell_entry), capacity);
	pool_init(&directory->areas, sizeof(struct population), 2 * capacity);
	hash_init(&directory->by_identity, capacity);
	hash_init(&directory->by_cell, capacity);
	hash_init(&directory->by_area, capacity);
	hash_init(&directory->questions, capacity);
	hash_init(&directory->by_prefix, UINT16_MAX);
}

static struct population *find_population(const struct directory *directory, uint64_t area)
{
	return HASH_FIND(&directory->by_area, area, struct population, by_area);
}

static void count_in(struct directory *directory, uint64_t area, int change)
{
	struct population *population = find_population(directory, area);

	if (!population) {
		population = pool_alloc(&directory->areas); /* there are two for every HNB */
		hash_insert(&directory->by_area, &population->by_area, area);
	}
	population->hnbs += change;
	if (!population->hnbs) {
		hash_remove(&population->by_area);
		pool_free(&directory->areas, population);
	}
}

static void count_in_areas(struct directory *directory, struct area area, int change)
{
	area.has_rac = true;
	count_in(directory, area_key(area), change);
	area.has_rac = false;
	count_in(directory, area_key(area), change);
}

uint32_t directory_population(const struct iu *iu, uint64_t area)
{
	const struct population *population = find_population(&iu->directory, area);

	return area == EVERYWHERE ? iu->directory.entries.in_use
	       : population	  ? population->hnbs
				  : 0;
}

static void remove_entry(struct directory *directory, struct cell_entry *entry)
{
	count_in_areas(directory, entry->area, -1);
	hash_remove(&entry->by_identity);
	hash_remove(&entry->by_cell);
	hash_remove(&entry->by_prefix);
	information_forget_hnb(entry);
	free(entry->identity);
	pool_free(&directory->entries, entry);
}

void directory_destroy(struct directory *directory)
{
	for (uint32_t i = 0; i < directory->entries.touched; i++)
		if (pool_at(&directory->entries, i))
			remove_entry(directory, pool_at(&directory->entries, i));
	pool_destroy(&directory->entries);
	pool_destroy(&directory->areas);
	hash_destroy(&directory->by_identity);
	hash_destroy(&directory->by_cell);
	hash_destroy(&directory->by_area);
	hash_destroy(&directory->by_prefix);
	hash_destroy(&directory->questions);
}

static struct cell_entry *find_identity(const struct directory *directory, struct bytes identity)
{
	struct hash_link *link =
		hash_find(&directory->by_identity, hash_key_of(&directory->by_identity, identity));

	for (; link; link = hash_find_next(link)) {
		struct cell_entry *entry = CONTAINER_OF(link, struct cell_entry, by_identity);

		if (bytes_equal((struct bytes){entry->identity, entry->identity_len}, identity))
			return entry;
	}
	return NULL;
}

bool iu_locate_hnb(const struct iu *iu, struct bytes identity, struct whereabouts *hnb)
{
	const struct cell_entry *entry = find_identity(&iu->directory, identity);

	if (entry)
		*hnb = entry->hnb;
	return entry;
}

struct cell_entry *directory_find(const struct iu *iu, uint64_t cell)
{
	return HASH_FIND(&iu->directory.by_cell, cell, struct cell_entry, by_cell);
}

void directory_tell(struct iu *iu, const struct cell_entry *entry, struct message message,
		    struct bytes payload)
{
	message.handle = entry->hnb.handle;
	message_send(&iu->to_workers[entry->hnb.worker], &message, payload);
}

static enum claim_result make_room(struct iu *iu, uint64_t cell, struct bytes identity)
{
	struct cell_entry *previous = find_identity(&iu->directory, identity);
	const struct cell_entry *occupant = directory_find(iu, cell);

	if (occupant && occupant != previous)
		return CLAIM_CELL_IN_USE;
	if (!previous)
		return iu->directory.entries.in_use < iu->config->limits.hnbs ? CLAIM_GRANTED
									      : CLAIM_GATEWAY_FULL;
	/* TS 25.469 8.2.4 */
	directory_tell(iu, previous, (struct message){.type = MESSAGE_EVICT}, NO_BYTES);
	remove_entry(&iu->directory, previous);
	return CLAIM_GRANTED;
}

static struct cell_entry *add_entry(struct directory *directory, const struct cell_claim *claim,
				    struct bytes identity)
{
	struct cell_entry *entry = pool_alloc(&directory->entries);

	entry->cell = claim->cell;
	entry->area = claim->area;
	entry->identity = must_copy(identity.data, identity.len);
	entry->identity_len = identity.len;
	hash_insert(&directory->by_identity, &entry->by_identity,
		    hash_key_of(&directory->by_identity, identity));
	hash_insert(&directory->by_cell, &entry->by_cell, claim->cell.key);
	count_in_areas(directory, entry->area, 1);
	return entry;
}

void directory_claim(struct iu *iu, unsigned worker, const struct message *message,
		     struct bytes payload)
{
	const struct cell_claim *claim = PAYLOAD_AS(struct cell_claim, payload);
	struct bytes identity = bytes_from(payload, sizeof(*claim));
	enum claim_result result = make_room(iu, claim->cell.key, identity);
	struct srnti_prefix prefix = {0};

	if (result == CLAIM_GRANTED) {
		struct cell_entry *entry = add_entry(&iu->directory, claim, identity);

		entry->hnb = (struct whereabouts){message->handle, worker};
		if (claim->wants_prefix)
			iurh_assign_prefix(iu, entry);
		prefix = entry->cell.prefix;
	}
	message_send(&iu->to_workers[worker],
		     &(struct message){.type = MESSAGE_CLAIM_RESULT,
				       .handle = message->handle,
				       .claim = result},
		     BYTES_OF(prefix));
}

/* By now the cell may be another's. */
void directory_change(struct iu *iu, unsigned worker, const struct message *change,
		      struct bytes payload)
{
	struct cell_entry *entry = directory_find(iu, change->cell);

	if (!entry || entry->hnb.worker != worker || entry->hnb.handle != change->handle)
		return;
	if (change->type == MESSAGE_CELL_MODE)
		entry->cell.access_mode = payload.data[0];
	else
		remove_entry(&iu->directory, entry);
}
