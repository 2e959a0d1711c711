/*
 * Whole entries of the access lists, in the form of access/entry.h, as the HTTP API reads and
 * writes them. These functions answer as a command does. Private to lib/mgmt.
 */
#pragma once

#include "mgmt/reply.h"

enum {
	MAX_BATCH_ENTRIES = 1000000
};

bool access_get_entry(struct reply *reply, const char *identity, struct failure *failure);
bool access_delete_entry(struct reply *reply, const char *identity, struct failure *failure);
bool access_put_entry(struct reply *reply, const char *identity, const json_t *entry,
		      struct failure *failure);

/* Takes an array of entries, and applies all or none. Of two for one HNB, the later holds. */
bool access_put_entries(struct reply *reply, const json_t *entries, struct failure *failure);
