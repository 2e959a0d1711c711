/*
 * Iurh relocation (TS 25.467 5.7.2.1) during a call, between a UE's home HNB and the next one. Of
 * what the two would say to each other, only the RNA CONNECT concerns a gateway that relays it.
 */
#include "sim/internal.h"

#include "codec/rna.h"

enum {
	MESSAGE_SIZE = 256,
	RELOCATION_PREPARATION = 0,
	BINDING_ID = 1,
	BINDING_ID_SIZE = 4,
};

static uint32_t other_hnb(const struct sim *sim, uint32_t ue)
{
	return hnb_at(sim, ue, !sim->ues[ue].away);
}

static void put_transport_info(struct writer *out, struct bearer_end end)
{
	aper_put_bits(out, 0, 2);
	ranap_put_transport_address(out, end.address, ADDRESS_NSAP_SIZE);
	aper_put_extensible(out, BINDING_ID, 2);
	aper_put_extensible(out, BINDING_ID_SIZE - 1, BINDING_ID_SIZE);
	put_be32(out, end.id << 16);
}

static struct bytes encode_tnl_update(struct writer *out, const struct sim *sim, uint32_t ue)
{
	struct pdu_builder pdu =
		pdu_begin(out, PDU_INITIATING, HNBAP_TNL_UPDATE, CRITICALITY_REJECT);
	bool away = sim->ues[ue].away;

	put_be24(pdu_ie(&pdu, HNBAP_IE_CONTEXT_ID, CRITICALITY_REJECT), sim->ues[ue].context_id);
	put_u8(pdu_ie(&pdu, HNBAP_IE_RAB_LIST, CRITICALITY_REJECT), 0);
	aper_put_bits(out, SIM_RAB_ID, 2 + 8);
	put_transport_info(out, hnb_end(sim, ue, away));
	put_transport_info(out, hnb_end(sim, ue, !away));
	aper_put_bits(out, DOMAIN_CS, 1);
	aper_put_extensible(pdu_ie(&pdu, HNBAP_IE_UPDATE_CAUSE, CRITICALITY_REJECT),
			    RELOCATION_PREPARATION, 1);
	return pdu_end(&pdu);
}

static void prepare_target(struct sim *sim, uint32_t ue)
{
	WRITER(out, MESSAGE_SIZE);

	hnb_say(sim, other_hnb(sim, ue), PPID_HNBAP, encode_tnl_update(&out, sim, ue));
}

static uint64_t cell_of(const struct sim *sim, uint32_t hnb)
{
	return cell_key_of(area_of(sim, hnb).plmn, hnb + 1);
}

bool handover_begin(struct sim *sim, uint64_t due_us)
{
	uint32_t ue = pick_ue(sim, 0, sim->options.calls, SIM_UE_CONNECTED);
	WRITER(out, MESSAGE_SIZE);

	/* Without the radio's part, the handover could overtake what the source has just sent. */
	if (ue == NO_UE || sim->ues[ue].sent[UPLINK] != sim->ues[ue].received[UPLINK])
		return false;
	sim->ues[ue].state = SIM_UE_PREPARING;
	sim->ues[ue].began = due_us;
	if (sim->options.gateway->mobility.iurh == IURH_BY_GATEWAY)
		hnb_say(sim, hnb_of(sim, ue), PPID_RNA,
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

void handover_invited(struct sim *sim, uint32_t hnb, uint32_t ue)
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
	if (sim->results.phase != SIM_TRAFFIC) /* there will be no frame */
		handover_complete(sim, ue);
}

void handover_complete(struct sim *sim, uint32_t ue)
{
	struct sim_ue *state = &sim->ues[ue];
	WRITER(out, MESSAGE_SIZE);
	struct pdu_builder pdu =
		pdu_begin(&out, PDU_INITIATING, HNBAP_RELOCATION_COMPLETE, CRITICALITY_IGNORE);

	put_be24(pdu_ie(&pdu, HNBAP_IE_CONTEXT_ID, CRITICALITY_IGNORE), state->context_id);
	state->state = SIM_UE_COMPLETING;
	hnb_say(sim, hnb_of(sim, ue), PPID_HNBAP, pdu_end(&pdu));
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
