/*
 * The database of saved changes: an SQLite file with one record for each HNB, which record.h
 * describes. A transaction is on disk when it has been committed, and one that fails, or that a
 * crash interrupts, leaves nothing behind. One thread at a time uses a struct access_store.
 */
#pragma once

#include "base/bytes.h"
#include "base/util.h"

/* The database is the file that access.changes names, with this added. */
#define STORE_SUFFIX ".sqlite"

struct access_store;

/* Opens the database for changes, and creates it if there is none. */
struct access_store *access_store_open(const char *changes_path, struct failure *failure);
void access_store_close(struct access_store *store);

/* Once one call of a transaction has failed, the others do nothing, and the commit reports it. */
void access_store_begin(struct access_store *store, bool is_large);
bool access_store_commit(struct access_store *store, struct failure *failure);

/* The record is empty if the HNB has none. It is valid until the next call. */
struct bytes access_store_get(struct access_store *store, struct bytes identity);

/* An empty record removes the HNB's. */
void access_store_put(struct access_store *store, struct bytes identity, struct bytes record);

/* Returning false, with a failure, ends the walk. */
typedef bool record_visitor_t(void *context, struct bytes identity, struct bytes record,
			      struct failure *failure);

/*
 * Gives every record as it was when the walk began. Any thread may call this at any time, and holds
 * up no change. It creates no database, and works on a full disk.
 */
bool access_store_walk(const char *changes_path, record_visitor_t *visit, void *context,
		       struct failure *failure);
