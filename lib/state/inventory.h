/*
 * What a standby already has of one part before it loads the copy. With that, it need not apply
 * what is unchanged, and can remove what the active gateway no longer has. Private to lib/state.
 */
#pragma once

#include "state/copy.h"

/* All zeros is an empty one. */
struct inventory {
	struct inventory_item *items; /* sorted by their keys' digests */
	size_t count, capacity;
};

void inventory_take(struct inventory *inventory, const struct part_owner *owner);
void inventory_clear(struct inventory *inventory);

/* Notes that the copy has the key. Returns whether the owner had it with this very value. */
bool inventory_tick_off(struct inventory *inventory, struct bytes key, struct bytes value);

/* Has the owner discard each entry that it had, and that has not been ticked off. */
void inventory_discard_rest(const struct inventory *inventory, const struct part_owner *owner);
