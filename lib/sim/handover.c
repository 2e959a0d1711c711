/*
 * Iurh relocation (TS 25.467 5.7.2.1) during a call, between a UE's home HNB and the next one. Of
 * what the two would say to each other, only the RNA CONNECT concerns a gateway that relays it.
 */
#include "sim/internal.h"

#include "codec/rna.h"

enum {
	MESSAGE_SIZE = 256
};

static uint32_t other_hnb(const struct sim *sim, uint32_t ue)
{
	return hnb_at(sim, ue, !sim->ues[ue].away);
}

static void prepare_target(struct sim *sim, uint32_t ue)
{
	const struct sim_ue *state = &sim->ues[ue];
	const struct rab rab = rab_with_end(sim, ue, hnb_end(sim, ue, !state->away));
	WRITER(out, MESSAGE_SIZE);

	sim_hnb_send(sim, other_hnb(sim, ue), PPID_HNBAP,
		     peer_encode_tnl_update(&out, state->context_id, hnb_end(sim, ue, state->away),
					    &rab));
}

static uint64_t cell_of(const struct sim *sim, uint32_t hnb)
{
	return cell_key_of(area_of(sim, hnb).plmn, hnb + 1);
}

bool handover_begin(struct sim *sim, uint64_t due_us)
{
	uint32_t ue = pick_ue(sim, 0, sim->options.calls, SIM_UE_CONNECTED);
	WRITER(out, MESSAGE_SIZE);

	/* No radio procedure delays it, so the handover could overtake the source's last message.
	 */
	if (ue == NO_UE || sim->ues[ue].sent[UPLINK] != sim->ues[ue].received[UPLINK])
		return false;
	sim->ues[ue].state = SIM_UE_PREPARING;
	sim->ues[ue].began = due_us;
	if (sim->options.gateway->mobility.iurh == IURH_BY_GATEWAY)
		sim_hnb_send(sim, hnb_of(sim, ue), PPID_RNA,
			     rna_encode_connect(&out, cell_of(sim, hnb_of(sim, ue)),
						cell_of(sim, other_hnb(sim, ue)),
						sim->ues[ue].context_id));
	else
		prepare_target(sim, ue);
	return true;
}

/* Whether a message is the one that a moving UE awaits from its other HNB. */
static bool is_awaited(struct sim *sim, uint32_t hnb, uint32_t ue, enum sim_ue_state state)
{
	if (ue != NO_UE && sim->ues[ue].state == state && hnb == other_hnb(sim, ue))
		return true;
	sim_wrong(sim, "HNB %u got a message of a handover that was not due", hnb);
	return false;
}

void handover_receive_connect(struct sim *sim, uint32_t hnb, uint32_t ue)
{
	if (is_awaited(sim, hnb, ue, SIM_UE_PREPARING))
		prepare_target(sim, ue);
}

void handover_prepared(struct sim *sim, uint32_t hnb, uint32_t ue)
{
	if (!is_awaited(sim, hnb, ue, SIM_UE_PREPARING))
		return;
	sim->ues[ue].away ^= 1;
	sim->ues[ue].state = SIM_UE_ARRIVING;
	sim->ues[ue].moved_at_frame = UINT32_MAX;
	if (sim->results.phase != SIM_TRAFFIC) /* No further frame will be sent. */
		handover_complete(sim, ue);
}

void handover_complete(struct sim *sim, uint32_t ue)
{
	struct sim_ue *state = &sim->ues[ue];
	WRITER(out, MESSAGE_SIZE);

	state->state = SIM_UE_COMPLETING;
	sim_hnb_send(sim, hnb_of(sim, ue), PPID_HNBAP,
		     peer_encode_relocation_complete(&out, state->context_id));
}

void handover_deregistered(struct sim *sim, uint32_t hnb, uint32_t ue)
{
	if (!is_awaited(sim, hnb, ue, SIM_UE_COMPLETING))
		return;
	sim->ues[ue].state = SIM_UE_CONNECTED;
	sim->ues[ue].moved_at_frame = sim->streams[ue][DOWNLINK].sent;
	flow_arrived(sim, SIM_HANDOVERS, sim->ues[ue].began);
	sim->ues[ue].began = 0;
}
