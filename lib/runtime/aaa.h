/* How management threads read what the AAA servers have said of HNBs. */
#pragma once

#include "access/access.h"
#include "runtime/gateway.h"

struct aaa_entry_view {
	const struct hnb_rule *rule;
	bool is_in_use; /* by an HNB that is connected; if not, it is only in the cache */
	millis_t age;	/* since the Access-Accept or CoA-Request that gave it */
};

/*
 * Visits the next few entries, from a cursor of 0, and returns false once there are no more. The
 * visitor holds up the RADIUS thread. If the table grows between two steps, an entry may be missed
 * or visited twice. Without the section aaa there are no entries.
 */
bool gateway_step_through_aaa_entries(struct gateway *gateway, size_t *cursor,
				      void (*visit)(void *argument,
						    const struct aaa_entry_view *entry),
				      void *argument);
