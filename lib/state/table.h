/*
 * A table of records in a mapped file, which therefore outlive the process. Each record lies in a
 * numbered slot, and this module does not look into it. One thread writes a table. Another may
 * follow its changes without holding that thread up. docs/state-format.md has the layout.
 */
#pragma once

#include "base/bytes.h"

#include <stdatomic.h>

enum {
	RECORD_MAX_SIZE = 4088,
	TABLE_MAX_SLOTS = 1 << 24,
};

/* What the manifest says of a table, so that a missing or shortened file is noticed. */
struct table_extent {
	_Atomic uint32_t record_size; /* the longest record; 0 if there is no such table */
	_Atomic uint32_t slots;	      /* that the file has room for */
};

struct record_table {
	uint8_t *memory;
	struct table_extent *extent;
	uint32_t stride;
	int file;
	/* An octet for each slot, and for each group of slots. NULL unless the table is followed.
	 */
	_Atomic uint8_t *changed_slots, *changed_groups;
	_Atomic uint32_t *write_error; /* gets the errno if the file cannot grow */
};

/*
 * Replaces the record in a slot. It may be no longer than the table's record size, and an empty one
 * erases the slot. The file grows to the highest slot, so slots should be reused as a pool does.
 */
void table_put(struct record_table *table, uint32_t slot, struct bytes record);

static inline void table_erase(struct record_table *table, uint32_t slot)
{
	table_put(table, slot, NO_BYTES);
}

/* A slot's header is 0 if it is empty, this while it is written, and else the record's seal. */
#define BEING_WRITTEN UINT64_MAX

struct slot {
	_Atomic uint64_t header;
	uint8_t record[];
};

static inline struct slot *slot_at(const struct record_table *table, uint32_t slot)
{
	return (struct slot *)(table->memory + (size_t)slot * table->stride);
}

/*
 * A record that exists can also be changed where it lies, between table_begin() and table_seal().
 * Meanwhile it counts as lost.
 */
static inline uint8_t *table_place(const struct record_table *table, uint32_t slot)
{
	return slot_at(table, slot)->record;
}

static inline void table_begin(struct record_table *table, uint32_t slot)
{
	atomic_store_explicit(&slot_at(table, slot)->header, BEING_WRITTEN, memory_order_relaxed);
	atomic_thread_fence(memory_order_release);
}

struct begun_record {
	uint32_t slot, len;
};

void table_seal(struct record_table *table, const struct begun_record *records, unsigned count);

/* The rest is for lib/state itself. */

enum slot_condition {
	SLOT_WHOLE, /* it is empty, or its record is intact */
	SLOT_BEING_WRITTEN,
	SLOT_DAMAGED,
};

/* These take over the open file, and return false with errno set if they cannot map it. */
bool table_create(struct record_table *table, int file, struct table_extent *extent,
		  uint32_t record_size, bool is_followed);
bool table_open(struct record_table *table, int file, struct table_extent *extent);
void table_close(struct record_table *table);

/* The record in a slot of a table that nobody writes. It is empty unless the slot is complete. */
struct bytes table_get(const struct record_table *table, uint32_t slot);
enum slot_condition table_check(const struct record_table *table, uint32_t slot);

typedef void table_visitor_t(void *argument, uint32_t slot, struct bytes record);

/*
 * Gives a following thread a copy of each slot that has changed since its last call. With `all`, it
 * gives every record instead.
 */
void table_collect(struct record_table *table, bool all, table_visitor_t *visit, void *argument);
