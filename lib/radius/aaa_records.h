/*
 * An accepted AAA entry as a key and a value, for aaa.file. Without that file, a restart during an
 * outage of the servers would leave every cell without its members.
 *
 * The key is the HNB identity. The value has a big-endian word with the time of the acceptance, in
 * seconds since 1970, and then the columns as JSON.
 */
#pragma once

#include "radius/aaa_entries.h"
#include "radius/saved_table.h"

/* The value is empty if the entry is not accepted. */
void aaa_record_give(const struct aaa_entries *entries, const struct aaa_entry *entry,
		     saved_record_visitor_t *visit, void *argument);

/* Opens aaa.file for these entries. */
struct saved_table *aaa_records_open_file(struct aaa_entries *entries, struct failure *failure);
