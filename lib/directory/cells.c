#include "directory/cells.h"

#include <stdlib.h>

/* How many HNBs an area has. */
struct population {
	struct hash_link by_area;
	uint32_t hnbs;
};

void cells_init(struct cells *cells, uint32_t capacity)
{
	pool_init(&cells->entries, sizeof(struct cell_entry), capacity);
	pool_init(&cells->areas, sizeof(struct population), 2 * capacity);
	hash_init(&cells->by_identity, capacity);
	hash_init(&cells->by_cell, capacity);
	hash_init(&cells->by_area, capacity);
	hash_init(&cells->by_prefix, UINT16_MAX);
}

static struct population *find_population(const struct cells *cells, uint64_t area)
{
	return HASH_FIND(&cells->by_area, area, struct population, by_area);
}

static void count_in(struct cells *cells, uint64_t area, int change)
{
	struct population *population = find_population(cells, area);

	if (!population) {
		population = pool_alloc(&cells->areas); /* there are two for every HNB */
		hash_insert(&cells->by_area, &population->by_area, area);
	}
	population->hnbs += change;
	if (!population->hnbs) {
		hash_remove(&population->by_area);
		pool_free(&cells->areas, population);
	}
}

static void count_in_areas(struct cells *cells, struct area area, int change)
{
	area.has_rac = true;
	count_in(cells, area_key(area), change);
	area.has_rac = false;
	count_in(cells, area_key(area), change);
}

uint32_t cells_in_area(const struct cells *cells, uint64_t area)
{
	const struct population *population = find_population(cells, area);

	return area == EVERYWHERE ? cells->entries.in_use : population ? population->hnbs : 0;
}

void cell_remove(struct cells *cells, struct cell_entry *entry)
{
	count_in_areas(cells, entry->area, -1);
	hash_remove(&entry->by_identity);
	hash_remove(&entry->by_cell);
	hash_remove(&entry->by_prefix);
	free(entry->identity);
	pool_free(&cells->entries, entry);
}

void cells_destroy(struct cells *cells)
{
	pool_destroy(&cells->entries);
	pool_destroy(&cells->areas);
	hash_destroy(&cells->by_identity);
	hash_destroy(&cells->by_cell);
	hash_destroy(&cells->by_area);
	hash_destroy(&cells->by_prefix);
}

struct cell_entry *cell_find_by_identity(const struct cells *cells, struct bytes identity)
{
	struct hash_link *link =
		hash_find(&cells->by_identity, hash_key_of(&cells->by_identity, identity));

	for (; link; link = hash_find_next(link)) {
		struct cell_entry *entry = CONTAINER_OF(link, struct cell_entry, by_identity);

		if (bytes_equal((struct bytes){entry->identity, entry->identity_len}, identity))
			return entry;
	}
	return NULL;
}

struct cell_entry *cell_find(const struct cells *cells, uint64_t cell)
{
	return HASH_FIND(&cells->by_cell, cell, struct cell_entry, by_cell);
}

struct cell_entry *cell_add(struct cells *cells, const struct cell_claim *claim,
			    struct bytes identity)
{
	struct cell_entry *entry = pool_alloc(&cells->entries);

	entry->cell = claim->cell;
	entry->area = claim->area;
	entry->iuh_family = claim->iuh_family;
	entry->identity = must_copy(identity.data, identity.len);
	entry->identity_len = identity.len;
	hash_insert(&cells->by_identity, &entry->by_identity,
		    hash_key_of(&cells->by_identity, identity));
	hash_insert(&cells->by_cell, &entry->by_cell, claim->cell.key);
	count_in_areas(cells, entry->area, 1);
	return entry;
}

struct cell_entry *cell_find_of_hnb(const struct cells *cells, uint64_t cell,
				    struct worker_handle hnb)
{
	struct cell_entry *entry = cell_find(cells, cell);

	return entry && entry->hnb.worker == hnb.worker && entry->hnb.handle == hnb.handle ? entry
											   : NULL;
}
