#include "state/table.h"

#include "base/debug_assert.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

enum {
	SLOTS_PER_GROUP = 256,
	GROWTH_OCTETS = 256 * 1024,
};

__attribute__((noinline)) static uint64_t hash_of_any(uint32_t slot, struct bytes record)
{
	return XXH3_64bits_withSeed(record.data, record.len, slot);
}

/* Knowing the length of the usual record, the compiler keeps only that branch of the hash. */
__attribute__((flatten)) static uint64_t seal(uint32_t slot, struct bytes record)
{
	if (record.len > 32 && record.len <= 64)
		return XXH3_64bits_withSeed(record.data, record.len, slot) << 16 | record.len;
	return record.len ? hash_of_any(slot, record) << 16 | record.len : 0;
}

static size_t mapped_size(const struct record_table *table)
{
	return (size_t)TABLE_MAX_SLOTS * table->stride;
}

/* All that the file can ever hold is mapped at once, so that records never move. */
static bool map(struct record_table *table, int file, struct table_extent *extent,
		uint32_t record_size, int protection)
{
	*table = (struct record_table){.file = file,
				       .extent = extent,
				       .stride = sizeof(struct slot) +
						 roundup(record_size, sizeof(uint64_t))};

	void *memory = mmap(NULL, mapped_size(table), protection, MAP_SHARED, file, 0);
	if (memory == MAP_FAILED) {
		close(file);
		return false;
	}
	table->memory = memory;
	return true;
}

bool table_create(struct record_table *table, int file, struct table_extent *extent,
		  uint32_t record_size, bool is_followed)
{
	if (!map(table, file, extent, record_size, PROT_READ | PROT_WRITE))
		return false;
	/* The kernel would otherwise read ahead into pages that have never been written. */
	madvise(table->memory, mapped_size(table), MADV_RANDOM);
	if (is_followed) {
		table->changed_slots = lazy_map(TABLE_MAX_SLOTS);
		table->changed_groups = lazy_map(TABLE_MAX_SLOTS / SLOTS_PER_GROUP);
	}
	extent->record_size = record_size;
	return true;
}

bool table_open(struct record_table *table, int file, struct table_extent *extent)
{
	struct stat status;

	if (!map(table, file, extent, extent->record_size, PROT_READ))
		return false;
	errno = ENODATA;
	return fstat(file, &status) == 0 && (size_t)status.st_size / table->stride >= extent->slots;
}

void table_close(struct record_table *table)
{
	if (!table->memory)
		return;
	if (table->changed_slots) {
		lazy_unmap((void *)table->changed_slots, TABLE_MAX_SLOTS);
		lazy_unmap((void *)table->changed_groups, TABLE_MAX_SLOTS / SLOTS_PER_GROUP);
	}
	munmap(table->memory, mapped_size(table));
	close(table->file);
	table->memory = NULL;
}

/* Blocks are reserved before they are written, because a full disk would otherwise raise SIGBUS. */
static bool grow_to_hold(struct record_table *table, uint32_t slot)
{
	uint32_t slots = MIN(slot + GROWTH_OCTETS / table->stride, TABLE_MAX_SLOTS);
	off_t size = (off_t)table->extent->slots * table->stride;

	if (*table->write_error)
		return false;

	int error = slot < slots ? posix_fallocate(table->file, size,
						   (off_t)slots * table->stride - size)
				 : EFBIG;
	if (error) {
		*table->write_error = error;
		return false;
	}
	table->extent->slots = slots;
	return true;
}

static void finish(struct record_table *table, uint32_t slot, struct bytes record)
{
	DEBUG_ASSERT(record.len <= table->extent->record_size);
	atomic_store_explicit(&slot_at(table, slot)->header, seal(slot, record),
			      memory_order_release);
	if (table->changed_slots) {
		atomic_store_explicit(&table->changed_slots[slot], 1, memory_order_release);
		atomic_store_explicit(&table->changed_groups[slot / SLOTS_PER_GROUP], 1,
				      memory_order_release);
	}
}

__attribute__((flatten)) void table_seal(struct record_table *table,
					 const struct begun_record *records, unsigned count)
{
	for (const struct begun_record *record = records; record < records + count; record++)
		finish(table, record->slot,
		       (struct bytes){table_place(table, record->slot), record->len});
}

/* The seal is made from the original, so nothing waits for a slot that is not in the cache. */
void table_put(struct record_table *table, uint32_t slot, struct bytes record)
{
	if (slot >= atomic_load_explicit(&table->extent->slots, memory_order_relaxed) &&
	    (!record.len || !grow_to_hold(table, slot)))
		return;
	if (record.len) {
		table_begin(table, slot);
		memcpy(table_place(table, slot), record.data, record.len);
	}
	finish(table, slot, record);
}

static struct bytes record_in(const struct record_table *table, const struct slot *place,
			      uint64_t header)
{
	uint16_t len = header;

	return len <= table->extent->record_size ? (struct bytes){place->record, len} : NO_BYTES;
}

struct bytes table_get(const struct record_table *table, uint32_t slot)
{
	if (!table->memory || slot >= table->extent->slots)
		return NO_BYTES;
	return record_in(table, slot_at(table, slot), slot_at(table, slot)->header);
}

enum slot_condition table_check(const struct record_table *table, uint32_t slot)
{
	uint64_t header = slot_at(table, slot)->header;

	if (header == BEING_WRITTEN)
		return SLOT_BEING_WRITTEN;
	return header == seal(slot, table_get(table, slot)) ? SLOT_WHOLE : SLOT_DAMAGED;
}

/* Copies a record that the writer may be changing, and tries again until no write has overlapped.
 */
static struct bytes copy_record(const struct record_table *table, uint32_t slot, uint8_t *copy)
{
	const struct slot *place = slot_at(table, slot);

	for (;; sched_yield()) {
		uint64_t header = atomic_load_explicit(&place->header, memory_order_acquire);
		struct bytes record = record_in(table, place, header);

		if (record.len)
			record.data = memcpy(copy, record.data, record.len);
		if (seal(slot, record) == header)
			return record;
	}
}

static bool take_flag(_Atomic uint8_t *flag)
{
	return atomic_load_explicit(flag, memory_order_relaxed) && atomic_exchange(flag, 0);
}

void table_collect(struct record_table *table, bool all, table_visitor_t *visit, void *argument)
{
	uint8_t copy[RECORD_MAX_SIZE];

	for (uint32_t first = 0; first < table->extent->slots; first += SLOTS_PER_GROUP) {
		if (!take_flag(&table->changed_groups[first / SLOTS_PER_GROUP]) && !all)
			continue;

		uint32_t end = MIN(first + SLOTS_PER_GROUP, table->extent->slots);
		for (uint32_t slot = first; slot < end; slot++) {
			if (!take_flag(&table->changed_slots[slot]) && !all)
				continue;

			struct bytes record = copy_record(table, slot, copy);
			if (record.len || !all)
				visit(argument, slot, record);
		}
	}
}
