/* --restart: many HNBs lose power together during the traffic, and register again. */
#include "sim/internal.h"

/* All are due at once, and begin as fast as the simulator can. */
unsigned storm_generate(struct sim *sim)
{
	struct sim_flow *flow = &sim->results.flows[SIM_RESTARTS];
	unsigned count = 0;

	if (!flow->sent && sim->results.phase == SIM_TRAFFIC && is_time_for(sim, SIM_STORM_AT)) {
		flow->sent = sim->options.restarts;
		sim->storm_due_us = sim->phase_began + SIM_STORM_AT * 1000ULL;
	}
	for (; count < NET_BURST / 2 && sim->restarted < flow->sent; count++)
		hnb_restart(sim, sim->options.hnbs - ++sim->restarted);
	return count;
}

bool storm_is_raging(const struct sim *sim)
{
	const struct sim_flow *flow = &sim->results.flows[SIM_RESTARTS];

	return flow->sent > flow->received + flow->refused;
}
