#include "state/record_set.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define MAGIC "HNBGWREC"
#define MANIFEST "manifest"

uint64_t state_clock(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return (uint64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static struct text boot_id(void)
{
	struct text id = {""};
	int file = open("/proc/sys/kernel/random/boot_id", O_RDONLY | O_CLOEXEC);

	if (file < 0)
		return id;
	if (read(file, id.chars, sizeof("00000000-0000-0000-0000-000000000000") - 1) < 0)
		id.chars[0] = '\0';
	close(file);
	return id;
}

static int open_table_file(const struct record_set *set, unsigned lcore, unsigned kind, int flags)
{
	return openat(set->folder, text_printf("%u-%u", lcore, kind).chars, flags | O_CLOEXEC,
		      0600);
}

/* Leaves the set without a manifest, and errno set, if it fails. */
static void map_manifest(struct record_set *set, int parent, const char *name, int flags)
{
	struct stat status;
	void *memory = MAP_FAILED;

	memset(set, 0, sizeof(*set));

	int folder = openat(parent, name, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (folder < 0)
		return;

	int file = openat(folder, MANIFEST, flags | O_RDWR | O_CLOEXEC, 0600);
	if (file >= 0) {
		errno = flags & O_CREAT ? posix_fallocate(file, 0, sizeof(struct manifest)) : 0;
		if (!errno && fstat(file, &status) == 0)
			errno = (size_t)status.st_size < sizeof(struct manifest) ? ENODATA : 0;
		if (!errno)
			memory = mmap(NULL, sizeof(struct manifest), PROT_READ | PROT_WRITE,
				      MAP_SHARED, file, 0);
		close(file);
	}
	if (memory == MAP_FAILED) {
		close(folder);
		return;
	}
	set->folder = folder;
	set->manifest = memory;
}

bool record_set_create(struct record_set *set, int parent, const char *name,
		       enum state_origin origin, bool is_followed, struct failure *failure)
{
	record_set_remove(parent, name);
	set->manifest = NULL;
	if (mkdirat(parent, name, 0700) == 0)
		map_manifest(set, parent, name, O_CREAT | O_EXCL);
	if (!set->manifest)
		return fail(failure, "cannot create %s in state.folder: %m", name);
	set->is_followed = is_followed;
	memcpy(set->manifest->magic, MAGIC, sizeof(set->manifest->magic));
	memcpy(set->manifest->boot_id, boot_id().chars, sizeof(set->manifest->boot_id));
	set->manifest->version = STATE_FORMAT_VERSION;
	set->manifest->origin = origin;
	set->manifest->current_at = state_clock();
	return true;
}

struct record_table *record_set_table(struct record_set *set, unsigned lcore, unsigned kind,
				      uint32_t record_size)
{
	struct record_table *table = &set->tables[lcore][kind];

	if (table->memory)
		return table;
	if (!set->manifest)
		return NULL;

	int file = open_table_file(set, lcore, kind, O_RDWR | O_CREAT | O_EXCL);
	if (file < 0 || !table_create(table, file, &set->manifest->extents[lcore][kind],
				      record_size, set->is_followed)) {
		set->manifest->write_error = errno;
		return NULL;
	}
	table->write_error = &set->manifest->write_error;
	return table;
}

static bool open_table(struct record_set *set, unsigned lcore, unsigned kind,
		       struct failure *failure)
{
	struct table_extent *extent = &set->manifest->extents[lcore][kind];
	struct record_table *table = &set->tables[lcore][kind];

	if (!extent->record_size && !extent->slots)
		return true;
	if (extent->record_size > RECORD_MAX_SIZE || extent->slots > TABLE_MAX_SLOTS)
		return fail(failure, "damaged: the manifest is wrong about %u-%u", lcore, kind);

	int file = open_table_file(set, lcore, kind, O_RDONLY);
	if (file < 0 || !table_open(table, file, extent))
		return fail(failure, "damaged: the file %u-%u is missing or too short", lcore,
			    kind);
	for (uint32_t slot = 0; slot < extent->slots; slot++) {
		enum slot_condition condition = table_check(table, slot);

		if (condition == SLOT_DAMAGED ||
		    (condition == SLOT_BEING_WRITTEN && set->manifest->origin == STATE_ORDERLY))
			return fail(failure, "damaged: record %u in the file %u-%u is not intact",
				    slot, lcore, kind);
	}
	return true;
}

static bool check_manifest(const struct manifest *manifest, struct failure *failure)
{
	if (!manifest || memcmp(manifest->magic, MAGIC, sizeof(manifest->magic)) != 0)
		return fail(failure, "damaged: they have no manifest");
	if (manifest->version != STATE_FORMAT_VERSION)
		return fail(failure, "of the unknown version %u", manifest->version);
	if (manifest->origin > STATE_COPIED)
		return fail(failure, "damaged: the manifest does not say how they ended");
	if (manifest->write_error)
		return fail(failure, "incomplete: %s", strerror((int)manifest->write_error));
	/* Nothing is flushed to the disk, so after a reboot the pages may be of different ages. */
	if (strncmp(manifest->boot_id, boot_id().chars, sizeof(manifest->boot_id)) != 0)
		return fail(failure, "too old: the machine has been booted since");
	return true;
}

bool record_set_open(struct record_set *set, int parent, const char *name, struct failure *failure)
{
	map_manifest(set, parent, name, 0);

	bool is_whole = check_manifest(set->manifest, failure);
	for (unsigned i = 0; is_whole && i < MAX_LCORES * RECORD_KINDS; i++)
		is_whole = open_table(set, i / RECORD_KINDS, i % RECORD_KINDS, failure);
	if (!is_whole)
		record_set_close(set);
	return is_whole;
}

uint64_t record_set_term(int parent, const char *name)
{
	struct record_set *set = must_calloc(1, sizeof(*set));
	struct failure unused;

	map_manifest(set, parent, name, 0);

	bool is_own = set->manifest && check_manifest(set->manifest, &unused) &&
		      set->manifest->origin != STATE_COPIED;
	uint64_t term = is_own ? set->manifest->term : 0;
	record_set_close(set);
	free(set);
	return term;
}

void record_set_close(struct record_set *set)
{
	if (!set->manifest)
		return;
	for (unsigned lcore = 0; lcore < MAX_LCORES; lcore++)
		for (unsigned kind = 0; kind < RECORD_KINDS; kind++)
			table_close(&set->tables[lcore][kind]);
	munmap(set->manifest, sizeof(*set->manifest));
	close(set->folder);
	set->manifest = NULL;
}

void record_set_remove(int parent, const char *name)
{
	int folder = openat(parent, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
	DIR *listing = folder < 0 ? NULL : fdopendir(folder);

	if (!listing)
		return;
	unlinkat(folder, MANIFEST, 0);
	for (const struct dirent *entry; (entry = readdir(listing));)
		unlinkat(folder, entry->d_name, 0);
	closedir(listing);
	unlinkat(parent, name, AT_REMOVEDIR);
}

struct bytes record_set_get(const struct record_set *set, unsigned lcore, unsigned kind,
			    uint32_t slot)
{
	return lcore < MAX_LCORES && kind < RECORD_KINDS
		       ? table_get(&set->tables[lcore][kind], slot)
		       : NO_BYTES;
}

bool record_set_next(const struct record_set *set, unsigned kind, struct saved_record *record)
{
	record->slot += record->bytes.len != 0;
	for (; set->manifest && record->lcore < MAX_LCORES; record->lcore++, record->slot = 0) {
		uint32_t slots = set->manifest->extents[record->lcore][kind].slots;

		for (; record->slot < slots; record->slot++) {
			record->bytes = table_get(&set->tables[record->lcore][kind], record->slot);
			if (record->bytes.len)
				return true;
		}
	}
	return false;
}
