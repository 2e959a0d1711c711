/* What keeping records costs. They lie in a folder in memory, as the manual advises. */
#include "bench.h"

#include "state/store.h"

#include <stdlib.h>
#include <unistd.h>

static char folder[] = "/dev/shm/hnbgw-bench-XXXXXX";

static void set_folder(struct config *config)
{
	snprintf(config->state.folder, sizeof(config->state.folder), "%s", folder);
}

static json_t *with_state(measurement *measure, struct rig *rig, const struct request *request,
			  struct failure *failure)
{
	if (!mkdtemp(folder)) {
		fail(failure, "cannot make %s: %m", folder);
		return NULL;
	}
	rig->configure = set_folder;

	json_t *figures = measure(rig, request, failure);
	if (figures && store_write_error(rig->gateway->store)) {
		fail(failure, "the records could not be written");
		json_decref(figures);
		figures = NULL;
	}
	if (rig->gateway)
		store_end(rig->gateway->store, STATE_EMPTY);
	rmdir(folder);
	return figures;
}

json_t *measure_relay_with_state(struct rig *rig, const struct request *request,
				 struct failure *failure)
{
	return with_state(measure_relay_in_turns, rig, request, failure);
}

json_t *count_relay_with_state(struct rig *rig, const struct request *request,
			       struct failure *failure)
{
	return with_state(count_relay, rig, request, failure);
}
