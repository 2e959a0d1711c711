#include "runtime/copied_access.h"

#include "base/alarm.h"
#include "base/log.h"
#include "runtime/saved_changes.h"

#include <stdlib.h>
#include <unistd.h>

struct walk {
	entry_visitor_t *visit;
	void *argument;
};

static bool pass_on(void *context, struct bytes key, struct bytes value, struct failure *failure)
{
	const struct walk *walk = context;

	walk->visit(walk->argument, key, value);
	return true;
}

static void walk_changes(void *context, entry_visitor_t *visit, void *argument)
{
	const struct copied_access *access = context;
	struct failure failure;

	if (!saved_changes_walk(access->gateway, pass_on, &(struct walk){visit, argument},
				&failure))
		alarm_raise(ALARM_copy_unusable, "", "%s", failure.message);
}

static void apply(void *context, struct bytes key, struct bytes value)
{
	struct copied_access *access = context;

	fifo_push(&access->received, key, NO_BYTES);
	fifo_push(&access->received, value, NO_BYTES);
	access->received_count++;
}

/*
 * Usually the change was reverted while this gateway was away. But the operator may also have
 * promoted a machine that never had the changes, so each is written down before it is removed.
 */
static void discard(void *context, struct bytes key, struct bytes value)
{
	struct copied_access *access = context;
	char path[PATH_MAX + sizeof(".displaced")];

	if (!access->displaced) {
		snprintf(path, sizeof(path), "%s.displaced",
			 gateway_config(access->gateway)->access.changes);
		access->displaced = fopen(path, "ae");
		LOG(WARNING,
		    "standby: saved access changes that the active gateway does not have %s %s",
		    access->displaced ? "are moved to" : "stay, as they cannot be moved to", path);
	}
	if (access->displaced &&
	    fprintf(access->displaced, "%s\t%.*s\n", hnb_identity_text(key).chars, (int)value.len,
		    value.data) > 0)
		apply(access, key, NO_BYTES);
}

static bool close_displaced(struct copied_access *access, struct failure *failure)
{
	FILE *file = access->displaced;

	if (!file)
		return true;

	bool is_saved = fflush(file) == 0 && fsync(fileno(file)) == 0;
	access->displaced = NULL;
	return (fclose(file) == 0 && is_saved) ||
	       fail(failure, "cannot save displaced changes: %m");
}

static void commit(void *context)
{
	struct copied_access *access = context;
	struct failure failure;

	if (!access->received_count)
		return;

	struct copied_change *changes = must_calloc(access->received_count, sizeof(*changes));
	for (size_t i = 0; i < access->received_count; i++) {
		fifo_pop(&access->received, &changes[i].key);
		fifo_pop(&access->received, &changes[i].value);
	}
	if (!close_displaced(access, &failure) ||
	    !saved_changes_apply(access->gateway, changes, access->received_count, &failure))
		alarm_raise(ALARM_copy_unusable, "", "%s", failure.message);
	free(changes);
	fifo_clear(&access->received);
	access->received_count = 0;
}

struct part_owner copied_access_owner(struct copied_access *access, struct gateway *gateway)
{
	*access = (struct copied_access){gateway};
	return (struct part_owner){access, walk_changes, apply, discard, commit};
}
