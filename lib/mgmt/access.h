/*
 * Whole entries of the access lists, in the form of access/entry.h, as the HTTP API reads and
 * writes them. These functions answer as a command does, and audit each change. Private to
 * lib/mgmt.
 */
#pragma once

#include "access/edits.h"
#include "mgmt/reply.h"

enum {
	MAX_ENTRY_OCTETS = 4 << 20,
	MAX_BATCH_ENTRIES = 500000,
};

bool access_get_entry(struct reply *reply, const char *identity, struct failure *failure);
bool access_delete_entry(struct reply *reply, const char *identity, struct failure *failure);

/* The text is a JSON object. */
bool access_put_entry(struct reply *reply, const char *identity, struct bytes text,
		      struct failure *failure);

/* The text is a JSON array, which is applied all or not at all. Of two for one HNB, the later
 * holds. */
bool access_put_entries(struct reply *reply, struct bytes text, struct failure *failure);

/* Saves and applies the edits, tells the client, and releases their records. It does not audit. */
bool access_save_edits(struct reply *reply, struct access_edit *edits, size_t count,
		       struct failure *failure);
