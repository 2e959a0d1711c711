/* Puts a listing's rows in the order that sort=FIELD asks for. Private to lib/mgmt. */
#pragma once

#include "mgmt/listing.h"

enum {
	MAX_SORTED_ROWS = 500000
};

/* Runs the listing, and gives the query its page of the sorted rows. Fails if they are too many. */
bool list_sorted(const struct listing *listing, struct query *query, struct failure *failure);
