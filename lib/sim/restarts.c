/* --restart: many HNBs lose power together during the traffic, and register again. */
#include "sim/internal.h"

/* All the restarts are due at the same time, and are begun as fast as the simulator can. */
unsigned restarts_generate(struct sim *sim)
{
	struct sim_flow *flow = &sim->results.flows[SIM_RESTARTS];
	unsigned count = 0;

	if (!flow->sent && sim->results.phase == SIM_TRAFFIC && is_time_for(sim, SIM_RESTARTS_AT)) {
		flow->sent = sim->options.restarts;
		sim->restarts_due_us = sim->phase_began + SIM_RESTARTS_AT * 1000ULL;
	}
	for (; count < NET_BURST / 2 && sim->restarted < flow->sent; count++)
		hnb_restart(sim, sim->options.hnbs - ++sim->restarted);
	return count;
}

bool restarts_are_under_way(const struct sim *sim)
{
	const struct sim_flow *flow = &sim->results.flows[SIM_RESTARTS];

	return flow->sent > flow->received + flow->refused;
}
