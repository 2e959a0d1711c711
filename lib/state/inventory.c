#include "state/inventory.h"

#include "base/fifo.h"

#include <stdlib.h>
#include <xxhash.h>

struct inventory_item {
	uint64_t key, value; /* digests */
	bool is_ticked_off;
};

struct sweep {
	const struct inventory *inventory;
	struct fifo left_over; /* a key and its value in turn */
};

static uint64_t digest(struct bytes bytes)
{
	return XXH3_64bits(bytes.data, bytes.len);
}

static int compare_items(const void *a, const void *b)
{
	return COMPARE(((const struct inventory_item *)a)->key,
		       ((const struct inventory_item *)b)->key);
}

static struct inventory_item *find(const struct inventory *inventory, struct bytes key)
{
	const struct inventory_item wanted = {.key = digest(key)};

	if (!inventory->count)
		return NULL;
	return bsearch(&wanted, inventory->items, inventory->count, sizeof(wanted), compare_items);
}

static void add_item(void *argument, struct bytes key, struct bytes value)
{
	struct inventory *inventory = argument;

	if (inventory->count == inventory->capacity) {
		inventory->capacity = 2 * inventory->capacity + 1024;
		inventory->items = must_realloc(inventory->items,
						inventory->capacity * sizeof(*inventory->items));
	}
	inventory->items[inventory->count++] = (struct inventory_item){digest(key), digest(value)};
}

void inventory_take(struct inventory *inventory, const struct part_owner *owner)
{
	if (owner->context)
		owner->walk(owner->context, add_item, inventory);
	if (inventory->count)
		qsort(inventory->items, inventory->count, sizeof(*inventory->items), compare_items);
}

void inventory_clear(struct inventory *inventory)
{
	free(inventory->items);
	*inventory = (struct inventory){0};
}

bool inventory_tick_off(struct inventory *inventory, struct bytes key, struct bytes value)
{
	struct inventory_item *item = find(inventory, key);

	if (!item)
		return false;

	bool is_same = !item->is_ticked_off && item->value == digest(value);
	item->is_ticked_off = true;
	return is_same;
}

static void note_if_left_over(void *argument, struct bytes key, struct bytes value)
{
	struct sweep *sweep = argument;
	const struct inventory_item *item = find(sweep->inventory, key);

	if (item && !item->is_ticked_off) {
		fifo_push(&sweep->left_over, key, NO_BYTES);
		fifo_push(&sweep->left_over, value, NO_BYTES);
	}
}

void inventory_discard_rest(const struct inventory *inventory, const struct part_owner *owner)
{
	struct sweep sweep = {inventory};
	struct bytes key, value;

	if (!inventory->count)
		return;
	owner->walk(owner->context, note_if_left_over, &sweep);
	while (fifo_pop(&sweep.left_over, &key) && fifo_pop(&sweep.left_over, &value))
		owner->discard(owner->context, key, value);
	owner->commit(owner->context);
	fifo_clear(&sweep.left_over);
}
