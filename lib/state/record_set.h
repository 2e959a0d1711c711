/*
 * The records of one run of the gateway: a folder with a manifest, and a table for each kind of
 * record of each lcore. A set is either being written, or has been left by an earlier process.
 */
#pragma once

#include "config/config.h"
#include "state/table.h"

enum {
	/* Of the manifest, the tables and the records in them. docs/state-format.md describes it.
	 */
	STATE_FORMAT_VERSION = 1,
	/*
	 * A standby's copy is never taken at one instant, but it keeps this order: a record of kind
	 * 0 is no newer there than any record that the same lcore had written before it.
	 */
	RECORD_KINDS = 16,
};

/* How far the records can be trusted. */
enum state_origin {
	STATE_EMPTY,
	STATE_CRASHED, /* the process ended at an unknown point of a round */
	STATE_ORDERLY, /* the process finished its records before it ended */
	STATE_COPIED,  /* they came from another machine, and each may lag by an unknown time */
};

struct manifest {
	char magic[8];
	uint32_t version;
	_Atomic uint32_t origin;      /* enum state_origin, were the process to end now */
	_Atomic uint64_t current_at;  /* when the writer was last alive, in ms since 1970 */
	_Atomic uint64_t term;	      /* the number of the promotion that made the writer active */
	_Atomic uint32_t crashes;     /* in a row, during or soon after resuming from these */
	_Atomic uint32_t write_error; /* an errno, if a record could not be written */
	char boot_id[40];	      /* of the kernel that held the files' pages */
	struct table_extent extents[MAX_LCORES][RECORD_KINDS];
};

struct record_set {
	struct manifest *manifest; /* NULL for a set that is empty and cannot be written */
	int folder;
	bool is_followed;
	struct record_table tables[MAX_LCORES][RECORD_KINDS];
};

static inline enum state_origin record_set_origin(const struct record_set *set)
{
	return set->manifest ? set->manifest->origin : STATE_EMPTY;
}

/*
 * Gives an lcore's table for one kind of record, and creates it at the first call. Only the thread
 * that will write the table may call this. It returns NULL if the file cannot be made, and the set
 * then counts as damaged.
 */
struct record_table *record_set_table(struct record_set *set, unsigned lcore, unsigned kind,
				      uint32_t record_size);

/* A record that an earlier process has left. Any number of threads may read these at once. */
struct saved_record {
	unsigned lcore;
	uint32_t slot;
	struct bytes bytes; /* aligned to 8 octets */
};

/* Goes on to the next record of a kind, over all lcores. The walk begins with all zeros. */
bool record_set_next(const struct record_set *set, unsigned kind, struct saved_record *record);

/* The record in a slot, or NO_BYTES. The arguments may come from another record, unchecked. */
struct bytes record_set_get(const struct record_set *set, unsigned lcore, unsigned kind,
			    uint32_t slot);

/* The rest is for lib/state itself, and for tests. `parent` is an open folder. */

bool record_set_create(struct record_set *set, int parent, const char *name,
		       enum state_origin origin, bool is_followed, struct failure *failure);

/* Opens a set and checks every record. The failure completes "The records are ...". */
bool record_set_open(struct record_set *set, int parent, const char *name, struct failure *failure);

/* The term in which this machine wrote a set, or 0 if the set is a copy or cannot be read. */
uint64_t record_set_term(int parent, const char *name);

void record_set_close(struct record_set *set);
void record_set_remove(int parent, const char *name);

/* The time as the manifest has it. */
uint64_t state_clock(void);

static inline uint64_t state_age(uint64_t time)
{
	uint64_t now = state_clock();

	return now - MIN(now, time);
}
