/* --restart: many HNBs lose power together during the traffic, and register again. */
#include "sim/internal.h"

enum {
	/* Faster than this, the HNBs' SCTP timers would bring all their INITs again at one instant.
	 */
	RESTARTS_PER_MILLISECOND = 100
};

/* All the restarts are due at the same time. */
unsigned restarts_generate(struct sim *sim)
{
	struct sim_flow *flow = &sim->results.flows[SIM_RESTARTS];
	unsigned count = 0;

	if (!flow->sent && sim->results.phase == SIM_TRAFFIC && is_time_for(sim, SIM_RESTARTS_AT)) {
		flow->sent = sim->options.restarts;
		sim->restarts_due_us = sim->phase_began + SIM_RESTARTS_AT * 1000ULL;
	}

	uint64_t most = (sim->now_us - sim->restarts_due_us) * RESTARTS_PER_MILLISECOND / 1000;
	for (; count < NET_BURST / 2 && sim->restarted < MIN(flow->sent, most); count++)
		hnb_restart(sim, sim->options.hnbs - ++sim->restarted);
	return count;
}

bool restarts_are_under_way(const struct sim *sim)
{
	const struct sim_flow *flow = &sim->results.flows[SIM_RESTARTS];

	return flow->sent > flow->received + flow->refused;
}
