/* What is sent once all is set up, at what pace, and how it is checked when it arrives. */
#include "sim/internal.h"

#include "codec/ranap_initial.h"

enum {
	BURST = 32,
	WINDOW = 256, /* messages on their way, at an unlimited rate */
	PICKS = 8,
	NAS_TEST_PROTOCOL = 0x0f,
};

/* The NAS message of a DIRECT TRANSFER. With RANAP and RUA around it, it makes 80 octets. */
struct __attribute__((packed)) probe {
	uint8_t protocol;
	uint32_t ue;
	uint32_t sequence;
	uint64_t due_us;
	uint8_t filler[26];
};

static struct probe make_probe(uint32_t ue, uint32_t sequence, uint64_t due_us)
{
	struct probe probe = {NAS_TEST_PROTOCOL, ue, sequence, due_us, {0}};

	memset(probe.filler, (int)(due_us + sequence), sizeof(probe.filler));
	return probe;
}

/* UINT32_MAX if the few that were tried are all being released or opened. */
static uint32_t pick_connected(struct sim *sim, uint32_t first)
{
	for (unsigned i = 0; first < sim->options.connections && i < PICKS; i++) {
		uint32_t ue = first + random_below(&sim->random, sim->options.connections - first);

		if (sim->ues[ue].state == SIM_UE_CONNECTED)
			return ue;
	}
	return UINT32_MAX;
}

static bool send_probe(struct sim *sim, uint64_t due_us)
{
	enum direction direction = sim->results.flows[SIM_MESSAGES].sent % 2;
	uint32_t ue = pick_connected(sim, 0);
	WRITER(out, 128);

	if (ue == UINT32_MAX)
		return false;
	struct probe probe = make_probe(ue, sim->ues[ue].sent[direction], due_us);
	struct bytes ranap = ranap_encode_direct_transfer(&out, BYTES_OF(probe));
	if (direction == DOWNLINK)
		node_send(sim, ue, ranap);
	else if (!ue_send(sim, ue, RUA_DIRECT_TRANSFER, ranap))
		return false;
	sim->ues[ue].sent[direction]++;
	return true;
}

void traffic_receive_probe(struct sim *sim, uint32_t ue, enum direction direction,
			   const struct pdu *pdu)
{
	struct aper in = pdu_find(pdu, RANAP_IE_NAS_PDU);
	struct bytes nas = aper_open(&in);
	uint32_t *expected = &sim->ues[ue].received[direction];
	struct probe probe = {0};

	if (nas.len == sizeof(probe))
		memcpy(&probe, nas.data, sizeof(probe));
	struct probe intact = make_probe(ue, probe.sequence, probe.due_us);
	if (!bytes_equal(nas, BYTES_OF(intact))) {
		sim_wrong(
			sim,
			"UE %u's connection delivered a message that was changed, or was another's",
			ue);
	} else if (probe.sequence < *expected) {
		sim->results.flows[SIM_MESSAGES].repeated++;
	} else {
		/* What was skipped will count as lost. */
		if (probe.sequence > *expected)
			sim_note_failure(sim, "UE %u's message %u came when %u was due", ue,
					 probe.sequence, *expected);
		*expected = probe.sequence + 1;
		sim->results.flows[SIM_MESSAGES].received++;
		histogram_add(&sim->results.flows[SIM_MESSAGES].latency,
			      sim->now_us - probe.due_us);
	}
}

static bool send_page(struct sim *sim, uint64_t due_us)
{
	node_page(sim, random_below(&sim->random, sim->options.ues), due_us);
	return true;
}

static bool begin_churn(struct sim *sim, uint64_t due_us)
{
	uint32_t ue = pick_connected(sim, bearer_count(&sim->options));

	if (ue == UINT32_MAX)
		return false;
	sim->ues[ue].churn_began = due_us;
	node_release(sim, ue);
	return true;
}

void traffic_connected(struct sim *sim, uint32_t ue)
{
	struct sim_ue *state = &sim->ues[ue];

	if (state->state != SIM_UE_CONNECTING)
		return;
	state->state = SIM_UE_CONNECTED;
	if (!state->churn_began) {
		sim->results.connections++;
		sim->completed++;
		return;
	}
	sim->results.flows[SIM_CHURN].received++;
	histogram_add(&sim->results.flows[SIM_CHURN].latency, sim->now_us - state->churn_began);
	state->churn_began = 0;
}

void traffic_released(struct sim *sim, uint32_t ue)
{
	if (sim->ues[ue].state != SIM_UE_RELEASING)
		return;
	sim->ues[ue].state = SIM_UE_IDLE;
	if (sim->ues[ue].churn_began)
		ue_connect(sim, ue);
	else
		sim->completed++;
}

void traffic_connection_lost(struct sim *sim, uint32_t ue, const char *how)
{
	if (sim->ues[ue].state == SIM_UE_IDLE)
		return;
	sim->ues[ue].state = SIM_UE_IDLE;
	sim->results.connections_lost++;
	sim_note_failure(sim, "the gateway ended UE %u's connection with %s", ue, how);
}

/*
 * Each event has its time whether or not the gateway keeps up, and its latency counts from then, so
 * that a stall shows in every event that it delays.
 */
static unsigned pace(struct sim *sim, struct sim_flow *flow, uint32_t rate,
		     bool (*issue)(struct sim *, uint64_t))
{
	unsigned count = 0;

	for (; rate && count < BURST; count++, flow->sent++) {
		uint64_t due_us = sim->phase_began + flow->sent * 1000000 / rate;

		if (due_us > sim->now_us || !issue(sim, due_us))
			break;
	}
	return count;
}

static unsigned fill_window(struct sim *sim)
{
	struct sim_flow *flow = &sim->results.flows[SIM_MESSAGES];
	unsigned count = 0;

	for (; count < 2 * BURST && flow->sent - flow->received < WINDOW &&
	       send_probe(sim, sim->now_us);
	     count++)
		flow->sent++;
	return count;
}

static void cut_paths(struct sim *sim)
{
	uint64_t elapsed = (sim->now_us - sim->phase_began) / 1000;

	if (sim->options.cut_path_at && elapsed >= sim->options.cut_path_at)
		sim->cut_paths |= 1;
	if (sim->options.cut_link_at && elapsed >= sim->options.cut_link_at)
		sim->cut_paths = (1U << MAX_LINK_PATHS) - 1;
}

unsigned traffic_generate(struct sim *sim)
{
	const struct sim_options *options = &sim->options;
	struct sim_results *results = &sim->results;

	cut_paths(sim);
	return (options->rate == SIM_UNLIMITED
			? fill_window(sim)
			: pace(sim, &results->flows[SIM_MESSAGES], options->rate, send_probe)) +
	       pace(sim, &results->flows[SIM_PAGES], options->page_rate, send_page) +
	       pace(sim, &results->flows[SIM_CHURN], options->churn_rate, begin_churn);
}
