/*
 * The files behind the access lists: the operator's lists, and the saved changes. For the
 * management threads.
 */
#pragma once

#include "access/access.h"
#include "access/warnings.h"

enum {
	FULL_IMSI_DIGITS = 15
};

/*
 * Reads the lists and then the saved changes. If a file is invalid, returns NULL with the failure
 * "FILE:LINE:COLUMN: cause". A reload refuses pipes.
 */
struct access_lists *access_load(const struct access_config *config, bool is_reload,
				 struct warnings *warnings, struct failure *failure);

/* The lists, and the settings that they were loaded with. */
struct loaded_lists {
	const struct access_config *config;
	const struct access_lists *lists;
};

/*
 * Guards against a failed export. Fails if a list that had rows now has none, or if more HNBs than
 * access.max_removals would be removed.
 */
bool access_check_removals(struct loaded_lists before, struct loaded_lists after,
			   struct failure *failure);

struct entry_counts {
	size_t added, removed, changed;
};

struct entry_counts access_compare(const struct access_lists *before,
				   const struct access_lists *after);

/* Warns if the new lists leave a cell without members, which may open it to everyone. */
void access_warn_of_opened_cells(const struct access_lists *before,
				 const struct access_lists *after, struct warnings *warnings);

/*
 * Moves the changes of a CSV file at access.changes into the store, and renames that file. If it
 * cannot, it logs why, and access_load() goes on reading the file.
 */
void access_import_changes(const struct access_config *config);

/*
 * Parses an IMSI. Returns 0 with a failure if it is invalid, as when a spreadsheet has reformatted
 * it as a number.
 */
imsi_t access_parse_imsi(const char *text, struct failure *failure);
