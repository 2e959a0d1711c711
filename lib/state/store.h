/*
 * The folder `state.folder`, in which records outlive the process. It holds the set that an earlier
 * process left until this one has resumed from it and written a set of its own.
 *
 * A gateway that becomes active calls store_begin(), restores what the saved set holds, writes it
 * into the live set, and calls store_resumed(). One management thread at a time may call these.
 */
#pragma once

#include "state/record_set.h"

struct state_store {
	struct record_set saved; /* between store_begin() and store_resumed(); it may be empty */
	struct record_set live;	 /* from store_begin() until store_end() */
	int folder;
	uint32_t max_age;
	bool doubts_saved; /* another gateway may have served since, so it is proven as a copy is */
	uint64_t resumed_at;	      /* 0 once the records have proved harmless */
	struct failure why_not_saved; /* why the saved set was refused; empty if it was not */
};

/* Makes the folder and its parents if need be, and keeps other gateways out of it. */
struct state_store *store_open(const struct state_config *config, struct failure *failure);

/* Whether store_open() could use the folder, if no gateway had it. */
bool store_check_folder(const struct state_config *config, struct failure *failure);

/* Leaves the files as they are. */
void store_close(struct state_store *store);

/*
 * Opens what was saved, and creates an empty live set. Records that are damaged, too old, of an
 * unknown version or the likely cause of two crashes give an empty saved set and a log line. If the
 * live set cannot be created, its tables are NULL and store_write_error() says why.
 */
void store_begin(struct state_store *store, bool is_followed);

/* Empties the saved set, and logs why. The reason completes "The saved records are ...". */
void store_refuse_saved(struct state_store *store, const char *reason);

/*
 * Puts the live set in the saved one's place. Call it when all that was restored has been written
 * anew, and before any signalling leaves: until then, a crash leads back to the saved set.
 */
void store_resumed(struct state_store *store);

/* Call it about once a second, or more often, while there is a live set. */
void store_do_housekeeping(struct state_store *store);

/* The errno that has left the live set incomplete and so useless, or 0. */
int store_write_error(const struct state_store *store);

/* Notes what the next start is to make of the live set, were the process to end now. */
void store_mark(struct state_store *store, enum state_origin origin);

/*
 * Closes the live set, which nobody may be writing any more. The next start finds it with this
 * origin. STATE_EMPTY removes its records.
 */
void store_end(struct state_store *store, enum state_origin origin);

/* These two are for a standby, which has neither set open. */

/* The term in which this gateway wrote the saved set, or 0 if it did not. */
uint64_t store_saved_term(const struct state_store *store);

/* Removes the saved set. If the copy of this name is open, it is taken over in its place. */
void store_adopt_copy(struct state_store *store, struct record_set *copy, const char *name);
