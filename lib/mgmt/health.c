#include "mgmt/health.h"

#include <rte_cycles.h>
#include <unistd.h>

enum {
	STUCK_SECONDS = 2,
	LOOK_INTERVAL_US = 200,
};

bool lcore_is_alive(const struct lcore *lcore)
{
	uint64_t rounds = atomic_load_explicit(&lcore->rounds, memory_order_relaxed);
	uint64_t deadline = rte_rdtsc() + STUCK_SECONDS * rte_get_tsc_hz();

	while (atomic_load_explicit(&lcore->rounds, memory_order_relaxed) == rounds) {
		if (rte_rdtsc() > deadline)
			return false;
		usleep(LOOK_INTERVAL_US);
	}
	return true;
}

bool gateway_is_alive(const struct gateway *gateway, struct failure *failure)
{
	for (unsigned i = 0; i < gateway->lcore_count; i++)
		if (!lcore_is_alive(gateway->lcores[i]))
			return fail(failure, "lcore %u (%s) is stuck", i,
				    gateway->lcores[i]->role->name);
	return true;
}
