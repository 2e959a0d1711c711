#include "directory/claims.h"

#include "directory/iurh.h"
#include "directory/rim.h"

static void remove_hnb(struct directory *directory, struct cell_entry *entry)
{
	rim_forget_hnb(entry);
	cell_remove(&directory->cells, entry);
}

/* TS 25.469 8.2.4: a new registration of an identity overrides the old one. */
static enum claim_outcome make_room(struct directory *directory, uint64_t cell,
				    struct bytes identity)
{
	struct cell_entry *previous = cell_find_by_identity(&directory->cells, identity);
	const struct cell_entry *occupant = cell_find(&directory->cells, cell);

	if (occupant && occupant != previous)
		return CLAIM_CELL_IN_USE;
	if (!previous)
		return directory->cells.entries.in_use < directory->config->limits.hnbs
			       ? CLAIM_GRANTED
			       : CLAIM_GATEWAY_FULL;
	TELL_WORKER(directory, previous->hnb.worker, hnb_replaced, NO_BYTES, previous->hnb.handle);
	remove_hnb(directory, previous);
	return CLAIM_GRANTED;
}

void claims_decide(struct directory *directory, unsigned worker, const struct claim_cell *request,
		   struct bytes identity)
{
	struct claim_result result = {request->hnb,
				      make_room(directory, request->claim.cell.key, identity)};

	if (result.outcome == CLAIM_GRANTED) {
		struct cell_entry *entry = cell_add(&directory->cells, &request->claim, identity);

		entry->hnb = (struct worker_handle){request->hnb, worker};
		if (request->claim.wants_prefix)
			iurh_assign_prefix(directory, entry);
		result.prefix = entry->cell.prefix;
	}
	PASS_TO_WORKER(directory, worker, claim_result, &result, NO_BYTES);
}

/* Two records can claim one cell if one of them is stale, and limits.hnbs may have been lowered. */
void claims_restore(struct directory *directory, unsigned worker, const struct restored_cell *cell,
		    struct bytes identity)
{
	const struct srnti_prefix prefix = cell->claim.cell.prefix;

	if (make_room(directory, cell->claim.cell.key, identity) != CLAIM_GRANTED) {
		TELL_WORKER(directory, worker, hnb_replaced, NO_BYTES, cell->hnb);
		return;
	}

	struct cell_entry *entry = cell_add(&directory->cells, &cell->claim, identity);
	entry->hnb = (struct worker_handle){cell->hnb, worker};
	if (!prefix.bits)
		return;
	hash_insert(&directory->cells.by_prefix, &entry->by_prefix, prefix.value);
	directory->cells.last_prefix = MAX(directory->cells.last_prefix, prefix.value);
}

void claims_change_mode(struct directory *directory, unsigned worker,
			const struct cell_mode_changed *change)
{
	struct cell_entry *entry = cell_find_of_hnb(&directory->cells, change->cell,
						    (struct worker_handle){change->hnb, worker});

	if (entry)
		entry->cell.access_mode = change->mode;
}

void claims_release(struct directory *directory, unsigned worker,
		    const struct release_cell *release)
{
	struct cell_entry *entry = cell_find_of_hnb(&directory->cells, release->cell,
						    (struct worker_handle){release->hnb, worker});

	if (entry)
		remove_hnb(directory, entry);
}

void claims_release_all(struct directory *directory)
{
	for (uint32_t i = 0; i < directory->cells.entries.touched; i++)
		if (pool_at(&directory->cells.entries, i))
			remove_hnb(directory, pool_at(&directory->cells.entries, i));
}
