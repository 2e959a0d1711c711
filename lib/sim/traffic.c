/* What is sent once all is set up, at what pace, and how it is checked when it arrives. */
#include "sim/internal.h"

#include "codec/ranap_initial.h"

enum {
	BURST = 32,
	DEFAULT_WINDOW = 256,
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

/* Begins one event of a flow. Returns false if that is not possible now. */
typedef bool event_starter(struct sim *sim, uint64_t due_us);

static struct probe make_probe(uint32_t ue, uint32_t sequence, uint64_t due_us)
{
	struct probe probe = {NAS_TEST_PROTOCOL, ue, sequence, due_us, {0}};

	memset(probe.filler, (int)(due_us + sequence), sizeof(probe.filler));
	return probe;
}

uint32_t pick_ue(struct sim *sim, uint32_t first, uint32_t end, enum sim_ue_state state)
{
	for (unsigned i = 0; first < end && i < PICKS; i++) {
		uint32_t ue = first + random_below(&sim->random, end - first);

		if (sim->ues[ue].state == state)
			return ue;
	}
	return NO_UE;
}

bool probe_send(struct sim *sim, uint32_t ue, enum direction direction, uint64_t due_us)
{
	struct probe probe = make_probe(ue, sim->ues[ue].sent[direction], due_us);
	WRITER(out, 128);
	struct bytes ranap = ranap_encode_direct_transfer(&out, BYTES_OF(probe));

	if (direction == DOWNLINK)
		node_send(sim, ue, ranap);
	else if (!ue_send(sim, ue, RUA_DIRECT_TRANSFER, ranap))
		return false;
	sim->ues[ue].sent[direction]++;
	return true;
}

static bool send_message(struct sim *sim, uint64_t due_us)
{
	uint32_t ue = pick_ue(sim, 0, sim->options.connections, SIM_UE_CONNECTED);

	return ue != NO_UE &&
	       probe_send(sim, ue, sim->results.flows[SIM_MESSAGES].sent % 2, due_us);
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
		sim->results.lost_silently += probe.sequence - *expected;
		*expected = probe.sequence + 1;
		if (sim->ues[ue].attempt)
			attempt_continue(sim, ue);
		else
			flow_arrived(sim, SIM_MESSAGES, probe.due_us);
	}
}

/* Gives each number below `count` once in `count` turns, in an order that looks random. */
static uint32_t scattered(uint64_t turn, uint32_t count)
{
	return turn % count * 2654435761ULL % count;
}

/* The UEs take turns, because the gateway sends a page that is soon repeated to a whole area. */
static bool send_page(struct sim *sim, uint64_t due_us)
{
	uint32_t first = first_paged(&sim->options);

	node_page(sim,
		  first + scattered(sim->results.flows[SIM_PAGES].sent, sim->options.ues - first),
		  due_us);
	return true;
}

static bool register_again(struct sim *sim, uint64_t due_us)
{
	uint32_t ue = pick_ue(sim, sim->options.connections, sim->options.ues, SIM_UE_IDLE);

	if (ue == NO_UE)
		return false;
	sim->ues[ue].began = due_us;
	ue_detach(sim, ue);
	ue_attach(sim, ue);
	return true;
}

/* Counts a UE's procedure as done, for its flow or else for the phase. */
static void finish(struct sim *sim, struct sim_ue *ue, enum sim_flow_kind flow, uint32_t *held)
{
	if (ue->began) {
		flow_arrived(sim, flow, ue->began);
		ue->began = 0;
	} else {
		++*held;
		sim->completed++;
	}
}

void traffic_registered(struct sim *sim, uint32_t ue)
{
	sim->ues[ue].state = SIM_UE_IDLE;
	finish(sim, &sim->ues[ue], SIM_REGISTRATIONS, &sim->results.ues);
}

static bool begin_churn(struct sim *sim, uint64_t due_us)
{
	uint32_t ue = pick_ue(sim, bearer_count(&sim->options), sim->options.connections,
			      SIM_UE_CONNECTED);

	if (ue == NO_UE)
		return false;
	sim->ues[ue].began = due_us;
	node_release(sim, ue);
	return true;
}

void traffic_connected(struct sim *sim, uint32_t ue)
{
	struct sim_ue *state = &sim->ues[ue];

	if (state->state != SIM_UE_CONNECTING)
		return;
	state->state = SIM_UE_CONNECTED;
	if (state->attempt)
		attempt_continue(sim, ue);
	else
		finish(sim, state, SIM_CHURN, &sim->results.connections);
}

static uint32_t messages_missing(const struct sim_ue *ue)
{
	return ue->sent[UPLINK] - ue->received[UPLINK] + ue->sent[DOWNLINK] -
	       ue->received[DOWNLINK];
}

void traffic_released(struct sim *sim, uint32_t ue)
{
	if (sim->ues[ue].state != SIM_UE_RELEASING)
		return;
	sim->results.lost_silently += messages_missing(&sim->ues[ue]);
	sim->ues[ue].state = SIM_UE_IDLE;
	if (sim->ues[ue].attempt)
		attempt_end(sim, ue, true);
	else if (sim->ues[ue].began)
		ue_connect(sim, ue);
	else
		sim->completed++;
}

void traffic_connection_lost(struct sim *sim, uint32_t ue, const char *how)
{
	if (sim->options.core_reset && sim->results.phase == SIM_RELEASING)
		traffic_released(sim, ue);
	if (sim->ues[ue].state == SIM_UE_IDLE)
		return;

	bool may_be_refused =
		sim->ues[ue].attempt == SIM_ATTEMPTS && sim->ues[ue].state == SIM_UE_CONNECTING;
	sim->completed +=
		sim->results.phase == SIM_RELEASING && sim->ues[ue].state == SIM_UE_RELEASING;
	sim->ues[ue].state = SIM_UE_IDLE;
	if (sim->ues[ue].attempt)
		attempt_end(sim, ue, false);
	if (may_be_refused)
		return;
	sim->results.connections_lost++;

	sim_note_failure(sim, "the gateway ended UE %u's connection with %s", ue, how);
}

void traffic_hnb_lost(struct sim *sim, uint32_t hnb)
{
	for (uint32_t ue = hnb; ue < sim->options.ues; ue += sim->options.hnbs)
		if (hnb_of(sim, ue) == hnb)
			traffic_connection_lost(sim, ue, "the end of its HNB's association");
}

/*
 * Each event has its time whether or not the gateway keeps up, and its latency counts from then, so
 * that a stall shows in every event that it delays.
 */
static unsigned pace(struct sim *sim, enum sim_flow_kind kind, uint32_t rate, event_starter *start)
{
	const struct rate_change *change = &sim->rate_changes[kind];
	struct sim_flow *flow = &sim->results.flows[kind];
	unsigned count = 0;

	for (; rate && count < BURST; count++, flow->sent++) {
		uint64_t due_us = sim->phase_began + change->at_us +
				  (flow->sent - change->sent) * 1000000 / rate;

		if (due_us > sim->now_us || !start(sim, due_us))
			break;
	}
	return count;
}

static unsigned fill_window(struct sim *sim, struct sim_flow *flow, event_starter *start)
{
	unsigned window = sim->options.window ? sim->options.window : DEFAULT_WINDOW, count = 0;

	for (; count < howmany(window, 4) && flow->sent - flow->received - flow->refused < window &&
	       start(sim, sim->now_us);
	     count++)
		flow->sent++;
	return count;
}

unsigned traffic_begin_timed_events(struct sim *sim)
{
	if (is_time_for(sim, sim->options.cut_path_at))
		sim->cut_paths |= 1;
	if (is_time_for(sim, sim->options.cut_link_at))
		sim->cut_paths = (1U << MAX_LINK_PATHS) - 1;
	if (is_time_for(sim, sim->options.warn_at) && !sim->warning)
		warning_begin(sim);
	return restarts_generate(sim);
}

static event_starter *const starters[] = {
	[SIM_MESSAGES] = send_message,
	[SIM_PAGES] = send_page,
	[SIM_CHURN] = begin_churn,
	[SIM_REGISTRATIONS] = register_again,
	[SIM_HANDOVERS] = handover_begin,
	[SIM_ATTEMPTS] = attempt_begin,
	[SIM_EMERGENCIES] = attempt_begin_emergency,
	[SIM_INITS] = flood_send_init,
	[SIM_ROGUE] = rogue_send,
};

unsigned traffic_generate(struct sim *sim)
{
	unsigned count = traffic_begin_timed_events(sim);

	for (enum sim_flow_kind kind = 0; kind < ARRAY_SIZE(starters); kind++) {
		struct sim_flow *flow = &sim->results.flows[kind];
		uint32_t rate = starters[kind] ? sim->options.rates[kind] : 0;

		count += rate == SIM_UNLIMITED ? fill_window(sim, flow, starters[kind])
					       : pace(sim, kind, rate, starters[kind]);
	}
	return count;
}

void sim_set_rate(struct sim *sim, enum sim_flow_kind kind, uint32_t rate)
{
	sim->options.rates[kind] = rate;
	sim->rate_changes[kind] =
		(struct rate_change){sim->now_us - sim->phase_began, sim->results.flows[kind].sent};
}

/* The last hundredth may fall due between two rounds, and is not counted. */
static void count_unsent(struct sim *sim, enum sim_flow_kind kind)
{
	const struct rate_change *change = &sim->rate_changes[kind];
	struct sim_flow *flow = &sim->results.flows[kind];
	uint64_t us = MIN(sim->results.phase_us[SIM_TRAFFIC], sim->options.duration * 1000ULL);
	uint64_t due =
		change->sent + (us - MIN(us, change->at_us)) * sim->options.rates[kind] / 1000000;

	if (flow->sent < due - due / 100)
		flow->unsent = due - flow->sent;
}

void traffic_end(struct sim *sim)
{
	for (enum sim_flow_kind kind = 0; kind < ARRAY_SIZE(starters); kind++)
		if (starters[kind] && sim->options.rates[kind] != SIM_UNLIMITED)
			count_unsent(sim, kind);
	for (uint32_t ue = 0; ue < sim->options.calls; ue++)
		if (sim->ues[ue].state == SIM_UE_ARRIVING)
			handover_complete(sim, ue);
}
