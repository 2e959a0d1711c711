/*
 * Call attempts by UEs that hold no connection. Each is a connection, the signalling of a call and
 * a release. The gateway may refuse an ordinary one, or have its HNB do so, but no emergency.
 */
#include "sim/internal.h"

/* From authentication to RELEASE COMPLETE, a mobile-originated call has about so many. */
enum {
	MESSAGES_PER_CALL = 14
};

static const struct iu_timers *timers_of(const struct sim *sim)
{
	return &sim->options.gateway->iu.timers;
}

/* TS 25.413 8.25.1 */
void attempts_reduce(struct sim *sim, uint32_t hnb, const struct pdu *overload)
{
	if (!sim->options.ignore_overload)
		throttle_raise(&sim->throttles[hnb], ranap_read_overload_steps(overload),
			       sim->now_us / 1000, timers_of(sim)->overload_ignore,
			       timers_of(sim)->overload_step);
}

static bool begin(struct sim *sim, enum sim_flow_kind flow, uint64_t due_us)
{
	uint32_t ue = pick_ue(sim, sim->options.connections, sim->options.ues, SIM_UE_IDLE);

	if (ue == NO_UE)
		return false;
	if (flow == SIM_ATTEMPTS &&
	    !throttle_admit(&sim->throttles[hnb_of(sim, ue)], sim->now_us / 1000,
			    timers_of(sim)->overload_step)) {
		sim->results.flows[flow].refused++;
		return true;
	}
	sim->ues[ue].began = due_us;
	sim->ues[ue].attempt = flow;
	sim->ues[ue].messages_left = MESSAGES_PER_CALL;
	ue_connect(sim, ue);
	return true;
}

bool attempt_begin(struct sim *sim, uint64_t due_us)
{
	return begin(sim, SIM_ATTEMPTS, due_us);
}

bool attempt_begin_emergency(struct sim *sim, uint64_t due_us)
{
	return begin(sim, SIM_EMERGENCIES, due_us);
}

void attempt_continue(struct sim *sim, uint32_t ue)
{
	uint8_t left = sim->ues[ue].messages_left--;

	if (left)
		probe_send(sim, ue, left % 2 ? UPLINK : DOWNLINK, sim->now_us);
	else
		node_release(sim, ue);
}

void attempt_end(struct sim *sim, uint32_t ue, bool served)
{
	struct sim_ue *state = &sim->ues[ue];

	if (served)
		flow_arrived(sim, state->attempt, state->began);
	else
		sim->results.flows[state->attempt].refused++;
	state->began = 0;
	state->attempt = 0;
}
