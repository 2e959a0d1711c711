/*
 * The saved changes to the access lists as opaque records, so that they can be copied to another
 * gateway. A key has at most 255 octets, and a value replaces any earlier one of its key. An empty
 * value means that the record is removed. Any management thread may call these functions.
 */
#pragma once

#include "access/store.h"
#include "runtime/gateway.h"

struct copied_change {
	struct bytes key, value;
};

/* Gives all records as they were when it began. Changes go on meanwhile, so follow them first. */
bool saved_changes_walk(struct gateway *gateway, record_visitor_t *visit, void *context,
			struct failure *failure);

/*
 * Is told of each change once it is on disk, in order, and one call at a time. All further changes
 * wait for it, so it should only copy the record to a queue.
 */
typedef void saved_follower_t(void *context, struct bytes key, struct bytes value);

/* There is one follower. With NULL there is none, and the last one is no longer being called. */
void saved_changes_follow(struct gateway *gateway, saved_follower_t *follower, void *context);

/* Saves and applies another gateway's records, all or none. The follower is not told of them. */
bool saved_changes_apply(struct gateway *gateway, const struct copied_change *records, size_t count,
			 struct failure *failure);
