#include "state/store.h"

#include "base/log.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define SAVED_RECORDS "records"
#define NEW_RECORDS "records.new"
#define OLD_RECORDS "records.old"
#define RECORDS_SET_ASIDE "records.aside"

enum {
	MAX_CRASHES = 2,
	/* A crash this soon after resuming is blamed on the records. */
	PROBATION_MS = 60000,
};

/* SIGKILL is not among these: the records cannot be its cause. The watchdog sends SIGABRT. */
static const int crash_signals[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT};
static struct sigaction earlier_actions[NSIG];
static _Atomic(struct manifest *) on_probation;

static void note_crash(int number)
{
	struct manifest *manifest = atomic_exchange(&on_probation, NULL);

	if (manifest)
		manifest->crashes++;
	sigaction(number, &earlier_actions[number], NULL);
	raise(number);
}

/* The records have IMSIs, but other programs may need what else the parents will hold. */
static bool make_folder(const char *folder)
{
	char parent[PATH_MAX];

	for (const char *end = folder; (end = strchr(end + 1, '/')) && end[1];) {
		snprintf(parent, sizeof(parent), "%.*s", (int)(end - folder), folder);
		if (access(parent, F_OK) != 0 && mkdir(parent, 0755) != 0 && errno != EEXIST)
			return false;
	}
	return mkdir(folder, 0700) == 0 || errno == EEXIST;
}

bool store_check_folder(const struct state_config *config, struct failure *failure)
{
	bool exists = make_folder(config->folder);

	return (exists && access(config->folder, W_OK | X_OK) == 0) ||
	       fail(failure, "state.folder: cannot write to %s: %m", config->folder);
}

struct state_store *store_open(const struct state_config *config, struct failure *failure)
{
	if (!store_check_folder(config, failure))
		return NULL;

	int folder = open(config->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (folder < 0) {
		fail(failure, "state.folder: cannot open %s: %m", config->folder);
		return NULL;
	}
	if (flock(folder, LOCK_EX | LOCK_NB) != 0) {
		fail(failure, "state.folder: another gateway is using %s", config->folder);
		close(folder);
		return NULL;
	}

	struct state_store *store = must_calloc(1, sizeof(*store));
	store->folder = folder;
	store->max_age = config->max_age;
	for (size_t i = 0; i < ARRAY_SIZE(crash_signals); i++)
		sigaction(crash_signals[i], &(struct sigaction){.sa_handler = note_crash},
			  &earlier_actions[crash_signals[i]]);
	return store;
}

void store_close(struct state_store *store)
{
	if (!store)
		return;
	on_probation = NULL;
	for (size_t i = 0; i < ARRAY_SIZE(crash_signals); i++)
		sigaction(crash_signals[i], &earlier_actions[crash_signals[i]], NULL);
	record_set_close(&store->saved);
	record_set_close(&store->live);
	close(store->folder);
	free(store);
}

void store_refuse_saved(struct state_store *store, const char *reason)
{
	fail(&store->why_not_saved, "The saved records are %s", reason);
	LOG(WARNING, "%s. Starting empty", store->why_not_saved.message);
	on_probation = NULL;
	record_set_close(&store->saved);
}

static void set_aside(struct state_store *store, const char *reason)
{
	struct failure why;

	record_set_remove(store->folder, RECORDS_SET_ASIDE);
	renameat(store->folder, SAVED_RECORDS, store->folder, RECORDS_SET_ASIDE);
	fail(&why, "%s, and have been set aside as " RECORDS_SET_ASIDE, reason);
	store_refuse_saved(store, why.message);
}

static void open_saved(struct state_store *store)
{
	struct failure why;

	store->why_not_saved.message[0] = '\0';
	if (faccessat(store->folder, SAVED_RECORDS, F_OK, 0) != 0)
		return;
	if (!store->saved.manifest &&
	    !record_set_open(&store->saved, store->folder, SAVED_RECORDS, &why)) {
		set_aside(store, why.message);
		return;
	}

	const struct manifest *manifest = store->saved.manifest;
	uint64_t age = state_age(manifest->current_at);
	if (manifest->origin == STATE_EMPTY) {
		record_set_close(&store->saved);
	} else if (manifest->crashes >= MAX_CRASHES) {
		set_aside(store, "the likely cause of two crashes");
	} else if (age > store->max_age) {
		fail(&why, "too old: %.1f s, which is more than state.max_age", (double)age / 1000);
		store_refuse_saved(store, why.message);
	}
}

void store_begin(struct state_store *store, bool is_followed)
{
	struct failure failure;

	open_saved(store);
	if (!record_set_create(&store->live, store->folder, NEW_RECORDS, STATE_CRASHED, is_followed,
			       &failure))
		LOG(ERROR, "%s", failure.message);
	if (!store->saved.manifest)
		return;
	if (store->doubts_saved)
		store->saved.manifest->origin = STATE_COPIED;
	if (store->live.manifest)
		store->live.manifest->crashes = store->saved.manifest->crashes;
	on_probation = store->saved.manifest;
}

uint64_t store_saved_term(const struct state_store *store)
{
	return record_set_term(store->folder, SAVED_RECORDS);
}

/* An exchange leaves no moment at which a crash would find no saved set. */
static void replace_saved(struct state_store *store, const char *name)
{
	int folder = store->folder;

	record_set_remove(folder, OLD_RECORDS);
	if (name && renameat2(folder, name, folder, SAVED_RECORDS, RENAME_EXCHANGE) == 0) {
		renameat(folder, name, folder, OLD_RECORDS);
		return;
	}
	renameat(folder, SAVED_RECORDS, folder, OLD_RECORDS);
	if (name)
		renameat(folder, name, folder, SAVED_RECORDS);
}

/* The copy stays open, because checking a large set again would lengthen the gap in voice. */
void store_adopt_copy(struct state_store *store, struct record_set *copy, const char *name)
{
	replace_saved(store, copy->manifest ? name : NULL);
	if (copy->manifest && !copy->manifest->write_error) {
		store->saved = *copy;
		copy->manifest = NULL;
	}
}

void store_resumed(struct state_store *store)
{
	on_probation = NULL;
	if (store->saved.manifest && store->live.manifest) {
		store->resumed_at = state_clock();
		on_probation = store->live.manifest;
	} else if (store->live.manifest) {
		store->live.manifest->crashes = 0;
	}
	replace_saved(store, NEW_RECORDS);
}

void store_do_housekeeping(struct state_store *store)
{
	uint64_t now = state_clock();

	/* Unmapping and removing large files takes time, so it is left until traffic flows. */
	if (faccessat(store->folder, OLD_RECORDS, F_OK, 0) == 0) {
		record_set_close(&store->saved);
		record_set_remove(store->folder, OLD_RECORDS);
	}
	if (!store->live.manifest)
		return;
	store->live.manifest->current_at = now;
	if (store->resumed_at && now - store->resumed_at > PROBATION_MS) {
		on_probation = NULL;
		store->resumed_at = 0;
		store->live.manifest->crashes = 0;
	}
}

int store_write_error(const struct state_store *store)
{
	return store->live.manifest ? (int)store->live.manifest->write_error : EIO;
}

void store_mark(struct state_store *store, enum state_origin origin)
{
	if (!store->live.manifest)
		return;
	store->live.manifest->origin = origin;
	store->live.manifest->current_at = state_clock();
}

/* By the term, the next start knows that the copy in Redis is its own and has nothing newer. */
static void leave_only_term(struct state_store *store, uint64_t term)
{
	struct failure unused;

	record_set_remove(store->folder, SAVED_RECORDS);
	if (term && record_set_create(&store->live, store->folder, SAVED_RECORDS, STATE_EMPTY,
				      false, &unused))
		store->live.manifest->term = term;
	record_set_close(&store->live);
}

void store_end(struct state_store *store, enum state_origin origin)
{
	uint64_t term =
		store->live.manifest && store->live.is_followed ? store->live.manifest->term : 0;

	on_probation = NULL;
	store->resumed_at = 0;
	store_mark(store, origin);
	record_set_close(&store->saved);
	record_set_close(&store->live);
	if (origin == STATE_EMPTY)
		leave_only_term(store, term);
}
