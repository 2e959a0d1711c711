/* Ends the gateway's service in good order: first towards the HNBs, and then towards the core. */
#include "runtime/internal.h"

#include "state/store.h"

#include <unistd.h>

enum {
	POLL_INTERVAL_US = 10000,
	MAX_POLLS_WITHOUT_PROGRESS = 150,
};

static uint64_t count_iuh_objects(struct gateway *gateway)
{
	return inspect_total(gateway, COUNTER_iuh_associations) +
	       inspect_total(gateway, COUNTER_hnbs) + inspect_total(gateway, COUNTER_connections);
}

static void stop_links(struct lcore *lcore, void *open)
{
	iu_stop(lcore->iu);
	*(uint64_t *)open = iu_open_links(lcore->iu);
}

static uint64_t stop_and_count_links(struct gateway *gateway)
{
	uint64_t open;

	call_core_facing(gateway, stop_links, &open);
	return open;
}

/* Waits until the count is zero, or has stopped falling. */
static void wait_for_zero(struct gateway *gateway, uint64_t (*count)(struct gateway *gateway))
{
	uint64_t least = UINT64_MAX;

	for (unsigned stalled = 0; least && stalled < MAX_POLLS_WITHOUT_PROGRESS;
	     usleep(POLL_INTERVAL_US)) {
		uint64_t left = count(gateway);

		stalled = left < least ? 0 : stalled + 1;
		least = MIN(least, left);
		gateway_drain_logs(gateway);
	}
}

void gateway_wind_down(struct gateway *gateway)
{
	if (gateway->phase == PHASE_SERVING) {
		gateway_set_mode(gateway, SHARD_STOPPING);
		wait_for_zero(gateway, count_iuh_objects);
		wait_for_zero(gateway, stop_and_count_links);
		if (gateway->store)
			store_mark(gateway->store, STATE_EMPTY);
	}
	role_end(gateway);
}
