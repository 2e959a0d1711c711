/* An HNB's entry in RADIUS: each Filter-Id gives one column of the lists, as access_mode=closed. */
#pragma once

#include "codec/radius.h"

#include <jansson.h>

/*
 * Returns an entry in the form of access/entry.h, or NULL and why. It has the columns of `earlier`,
 * which may be NULL, but for those that the packet gives. A column with an empty value is cleared.
 */
json_t *filter_ids_read(const struct radius_packet *packet, const json_t *earlier,
			struct failure *failure);
