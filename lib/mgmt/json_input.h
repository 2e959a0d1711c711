/* Reads JSON that a client has sent, which may begin with a byte-order mark. Private to lib/mgmt.
 */
#pragma once

#include "base/bytes.h"
#include "base/util.h"

#include <jansson.h>

/* Returns an object or an array, or NULL with a failure. A key may not be repeated. */
json_t *parse_json(struct bytes text, struct failure *failure);

/*
 * Gives an array's items to `take` one at a time, so that the whole is never in memory as JSON
 * values. An item's text may have at most `item_size` octets. The failure names the item.
 */
bool parse_json_array(struct bytes text, size_t item_size,
		      bool (*take)(void *context, const json_t *item, struct failure *failure),
		      void *context, struct failure *failure);
