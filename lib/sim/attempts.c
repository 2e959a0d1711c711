/*
 * Call attempts by UEs that hold no connection. Each is a connection, the signalling of a call and
 * a release. The gateway may refuse an ordinary one, but no emergency.
 */
#include "sim/internal.h"

/* From authentication to RELEASE COMPLETE, a mobile-originated call has about so many. */
enum {
	MESSAGES_PER_CALL = 14
};

static bool begin(struct sim *sim, enum sim_flow_kind flow, uint64_t due_us)
{
	uint32_t ue = pick_ue(sim, sim->options.connections, sim->options.ues, SIM_UE_IDLE);

	if (ue == NO_UE)
		return false;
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
