/* The simulator's loop, and the order of its phases. */
#include "sim/internal.h"

#include "net/eal.h"
#include "net/link.h"

#include <rte_cycles.h>
#include <stdarg.h>
#include <unistd.h>

enum {
	WINDOW = 128, /* set-ups and releases in progress */
	ANNOUNCEMENT_INTERVAL_US = 200000,
	STARTS_PER_POLL = 32,
	DEFERRED_PER_POLL = 16,
	TIMEOUT_US = 15000000,
	SETTLING_US = 100000, /* The gateway has this long to get the last RESET ACKNOWLEDGE. */
	LINGER_US = 200000,
	REFERENCES = 1 << 23,
};

struct arrival {
	uint64_t time_us;
	struct ip_address source, destination;
};

const char *sim_phase_name(enum sim_phase phase)
{
	static const char *const names[] = {"linking",	  "hnbs",    "ues",	 "connecting",
					    "bearers",	  "traffic", "draining", "releasing",
					    "restarting", "leaving", "finished"};

	return names[phase];
}

static void add_failure(struct failure *failure, const char *format, va_list arguments)
{
	const struct failure earlier = *failure;
	struct failure latest;

	vsnprintf(latest.message, sizeof(latest.message), format, arguments);
	fail(failure, "%s%s%s", earlier.message, earlier.message[0] ? "; later " : "",
	     latest.message);
}

void sim_note_failure(struct sim *sim, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	if (!sim->results.failure.message[0])
		add_failure(&sim->results.failure, format, arguments);
	va_end(arguments);
}

void sim_wrong(struct sim *sim, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	if (!sim->results.wrong++)
		add_failure(&sim->results.failure, format, arguments);
	va_end(arguments);
}

static uint64_t outstanding(const struct sim_results *results)
{
	uint64_t count = 0;

	for (const struct sim_flow *flow = results->flows; flow < results->flows + SIM_INITS;
	     flow++)
		count += flow->sent - MIN(flow->sent, flow->received + flow->refused);
	return count;
}

uint64_t sim_lost(const struct sim_results *results)
{
	return outstanding(results) + results->wrong + results->hnbs_lost +
	       results->connections_lost;
}

static void enter(struct sim *sim, enum sim_phase phase)
{
	sim->results.phase_us[sim->results.phase] = sim->now_us - sim->phase_began;
	sim->results.phase = phase;
	sim->phase_began = sim->progress_at = sim->now_us;
	sim->started = sim->completed = 0;
	if (phase == SIM_DRAINING)
		traffic_end(sim);
	if (phase == SIM_RELEASING)
		media_count_lost_calls(sim);
	if (phase == SIM_RELEASING && sim->options.core_reset) {
		nodes_reset(sim);
		sim->started = sim->options.connections;
	}
}

void sim_stop(struct sim *sim)
{
	if (sim->results.phase == SIM_TRAFFIC) {
		enter(sim, SIM_DRAINING);
	} else if (sim->results.phase != SIM_FINISHED) {
		sim_note_failure(sim, "interrupted in the phase '%s'",
				 sim_phase_name(sim->results.phase));
		enter(sim, SIM_FINISHED);
	}
}

/* Whether a count that should be changing has stood still for too long. */
static bool is_stuck(struct sim *sim, uint64_t progress, uint64_t timeout_us)
{
	if (progress != sim->progress) {
		sim->progress = progress;
		sim->progress_at = sim->now_us;
	}
	return sim->now_us - sim->progress_at > timeout_us;
}

static void release(struct sim *sim, uint32_t ue)
{
	if (sim->ues[ue].state == SIM_UE_CONNECTED)
		node_release(sim, ue);
	else
		sim->completed++;
}

/* A phase that does one thing to each of `total` items, a window of them at a time. */
static unsigned run_each(struct sim *sim, uint32_t total, void (*start)(struct sim *, uint32_t))
{
	bool setting_up = sim->results.phase < SIM_TRAFFIC;
	unsigned count = 0;

	for (; count < STARTS_PER_POLL && sim->started < total &&
	       sim->started - sim->completed < WINDOW;
	     count++)
		start(sim, sim->started++);
	if (is_stuck(sim, sim->completed, TIMEOUT_US)) {
		sim_wrong(sim, "the gateway stopped answering in the phase '%s', after %u of %u",
			  sim_phase_name(sim->results.phase), sim->completed, total);
		enter(sim, SIM_FINISHED);
	} else if (setting_up && sim_lost(&sim->results)) {
		enter(sim, SIM_FINISHED);
	} else if (sim->completed == total) {
		enter(sim, sim->results.phase + 1);
	}
	return count;
}

static void await_links(struct sim *sim)
{
	bool ready = stp_is_ready(sim);

	/* The gateway may remember an earlier run's MAC addresses, and a new link loses frames. */
	if (!ready && sim->now_us >= sim->next_announcement_us) {
		sim->next_announcement_us = sim->now_us + ANNOUNCEMENT_INTERVAL_US;
		net_announce(sim->net);
	}
	if (!is_stuck(sim, ready, ready ? SETTLING_US : 2 * TIMEOUT_US))
		return;
	if (!ready)
		sim_wrong(sim, "the gateway did not bring up its links and reset every node: is it "
			       "running, and wired to --core?");
	enter(sim, ready ? SIM_REGISTERING_HNBS : SIM_FINISHED);
}

/* The STP's lcore reports it if the links do not come up. */
static void await_stp(struct sim *sim)
{
	enum sim_phase phase = group_phase_of_stp(sim->group);

	if (phase != SIM_LINKING)
		enter(sim, phase == SIM_FINISHED ? SIM_FINISHED : SIM_REGISTERING_HNBS);
}

static void await_outstanding(struct sim *sim)
{
	uint64_t awaited = outstanding(&sim->results) + warning_is_open(sim);

	if (awaited && !is_stuck(sim, awaited, TIMEOUT_US / 3))
		return;
	if (warning_is_open(sim))
		sim_wrong(sim, "the gateway did not answer the warning");
	enter(sim, SIM_RELEASING);
}

static unsigned run_phase(struct sim *sim)
{
	const struct sim_options *options = &sim->options;

	switch (sim->results.phase) {
	case SIM_LINKING:
		(sim->index ? await_stp : await_links)(sim);
		return 0;
	case SIM_REGISTERING_HNBS:
		return run_each(sim, options->hnbs, hnb_attach);
	case SIM_REGISTERING_UES:
		return run_each(sim, options->ues, ue_attach);
	case SIM_CONNECTING:
		return run_each(sim, options->connections, ue_connect);
	case SIM_ASSIGNING:
		/* The members of a group begin the traffic together, so that their rates add up. */
		if (sim->group && !group_has_reached(sim->group, SIM_ASSIGNING)) {
			sim->progress_at = sim->now_us;
			return 0;
		}
		return run_each(sim, bearer_count(options), node_assign);
	case SIM_TRAFFIC:
		if (sim->now_us - sim->phase_began < options->duration * 1000ULL)
			return traffic_generate(sim) + media_generate(sim);
		/* On a busy machine, the time of an event and the end may pass between two rounds.
		 */
		traffic_begin_timed_events(sim);
		enter(sim, SIM_DRAINING);
		return 0;
	case SIM_DRAINING:
		await_outstanding(sim);
		return restarts_generate(sim);
	case SIM_RELEASING:
		return run_each(sim, options->connections, release);
	case SIM_RESTARTING:
		return run_each(sim, options->power_cut ? options->hnbs : 0, hnb_restart);
	case SIM_LEAVING:
		rogue_repeat_abort(sim);
		return run_each(sim, options->hnbs, hnb_leave);
	default:
		return 0;
	}
}

/* --talking is for runs in which a standby takes over, which then probes every association. */
static bool may_be_in_a_storm(const struct sim *sim)
{
	return warning_is_open(sim) || restarts_are_under_way(sim) ||
	       (sim->options.talking && sim->results.phase == SIM_TRAFFIC);
}

/*
 * During a warning or a mass restart, Iuh packets come faster than one lcore can answer for all the
 * HNBs. They are then put in a queue, so that the voice frames behind them on the port are timed at
 * once, and show the gateway's delay and not the simulator's.
 */
static void receive_iuh(struct sim *sim, struct rte_mbuf *packet)
{
	const struct arrival arrival = {sim->now_us, packet_source(packet),
					packet_destination(packet)};

	rogue_watch_for_abort(sim, arrival.destination, packet_payload(packet));
	if (flood_receive(sim, arrival.destination, packet_payload(packet)) ||
	    !line_passes(sim, DOWNLINK, arrival.source, arrival.destination,
			 packet_payload(packet)))
		return;
	if (may_be_in_a_storm(sim) || fifo_words(&sim->deferred))
		fifo_push(&sim->deferred, BYTES_OF(arrival), packet_payload(packet));
	else
		sctp_stack_input(sim->iuh, &arrival.source, &arrival.destination,
				 packet_transport(packet), packet_payload(packet).len);
}

/* Each queued packet is handled with the clock set back to its arrival, to time it correctly. */
static unsigned take_deferred(struct sim *sim)
{
	uint64_t now_us = sim->now_us;
	struct bytes record;
	unsigned count = 0;

	for (; count < DEFERRED_PER_POLL && fifo_pop(&sim->deferred, &record); count++) {
		struct arrival *arrival = (void *)record.data;

		sim->now_us = arrival->time_us;
		sctp_stack_input(sim->iuh, &arrival->source, &arrival->destination,
				 (uint8_t *)(arrival + 1), record.len - sizeof(*arrival));
	}
	sim->now_us = now_us;
	return count;
}

static void receive_iu(struct sim *sim, struct rte_mbuf *packet)
{
	const struct ip_address source = packet_source(packet);
	const struct ip_address destination = packet_destination(packet);

	if (!stp_path_is_cut(sim, destination))
		sctp_stack_input(sim->iu, &source, &destination, packet_transport(packet),
				 packet_payload(packet).len);
}

static void receive_packet(struct sim *sim, struct rte_mbuf *packet)
{
	/* On a shared device, every packet comes in on the first port. */
	bool is_iuh = ip_prefix_contains(&sim->options.hnb_network, packet_destination(packet));

	if (packet_protocol(packet) == IPPROTO_UDP)
		media_receive(sim, packet, is_iuh ? DOWNLINK : UPLINK);
	else if (!net_sctp_checksum_ok(packet))
		sim_wrong(sim, "an SCTP packet had a wrong checksum");
	else if (is_iuh)
		receive_iuh(sim, packet);
	else
		receive_iu(sim, packet);
}

unsigned sim_poll(struct sim *sim)
{
	struct net_burst burst;

	sim->now_us = eal_microseconds(rte_rdtsc());
	unsigned received = net_receive(sim->lcore, sim->now_us / 1000, &burst);
	unsigned work = received + sctp_stack_poll(sim->iuh, sim->now_us) +
			sctp_stack_poll(sim->iu, sim->now_us);

	for (unsigned i = 0; i < burst.count; i++)
		receive_packet(sim, burst.packets[i]);
	rte_pktmbuf_free_bulk(burst.packets, burst.count);
	/* Receiving comes first, or a simulator that is behind would overflow its own queues. */
	if (received < NET_BURST) {
		work += take_deferred(sim) + line_poll(sim);
		work += run_phase(sim);
	}
	warning_poll(sim);
	if (sim->group)
		work += group_exchange(sim);
	work += stp_flush(sim);
	net_flush(sim->lcore);
	return work;
}

static bool open_ports_and_stacks(struct sim *sim, struct failure *failure)
{
	struct net_setup setup = sim_net_setup(&sim->options, sim->ports);

	if (sim->group) {
		setup.sctp_lcore = NET_STEERED;
		setup.steer = group_steer;
		setup.context = sim->group;
	}
	if (sim_ports(&sim->options, sim->ports, failure))
		sim->net = sim->index ? sim_group_member(sim->group, 0)->net
				      : net_open(&setup, failure);
	if (!sim->net)
		return false;
	sim->now_us = sim->phase_began = sim->progress_at = eal_microseconds(rte_rdtsc());
	sim->lcore = net_lcore_create(sim->net, sim->index, sim->now_us / 1000);
	sim->iuh = hnbs_create_stack(sim, failure);
	sim->iu = sim->iuh ? stp_create_stack(sim, failure) : NULL;
	return sim->iu;
}

struct sim *sim_create_member(const struct sim_options *options, struct sim_group *group,
			      unsigned index, struct failure *failure)
{
	struct sim *sim = must_calloc(1, sizeof(*sim));

	sim->options = *options;
	sim->group = group;
	sim->index = index;
	sim->stride = group ? options->lcores - 1 : 1;
	sim->hnbs = must_calloc(options->hnbs, sizeof(struct association *));
	sim->hnb_states = must_calloc(options->hnbs, sizeof(*sim->hnb_states));
	sim->throttles = must_calloc(options->hnbs, sizeof(*sim->throttles));
	sim->ues = must_calloc(options->ues, sizeof(*sim->ues));
	sim->streams = must_calloc(bearer_count(options), sizeof(*sim->streams));
	sim->ue_by_reference = lazy_map(REFERENCES * sizeof(*sim->ue_by_reference));
	media_shuffle_hnbs(sim);
	if (open_ports_and_stacks(sim, failure))
		return sim;
	sim_destroy(sim);
	return NULL;
}

struct sim *sim_create(const struct sim_options *options, struct failure *failure)
{
	return sim_create_member(options, NULL, 0, failure);
}

void sim_destroy(struct sim *sim)
{
	if (!sim)
		return;
	sctp_stack_destroy(sim->iu);
	sctp_stack_destroy(sim->iuh);
	/* The last packets of the other members may wait here for the only queue. */
	if (sim->lcore)
		net_drain(sim->lcore);
	net_lcore_destroy(sim->lcore);
	/* Closing a shared-memory port discards the ABORTs that the gateway has yet to read. */
	if (!sim->index) {
		usleep(LINGER_US);
		net_close(sim->net);
	}
	for (unsigned i = 0; i < MAX_LINKS; i++) {
		fifo_clear(&sim->links[i].backlog);
		fifo_clear(&sim->links[i].returned);
	}
	lazy_unmap(sim->ue_by_reference, REFERENCES * sizeof(*sim->ue_by_reference));
	fifo_clear(&sim->deferred);
	fifo_clear(&sim->held);
	warning_destroy(sim->warning);
	free(sim->voice_order);
	free(sim->streams);
	free(sim->ues);
	free(sim->hnb_states);
	free(sim->throttles);
	free(sim->hnbs);
	free(sim);
}

const struct sim_results *sim_results(const struct sim *sim)
{
	return &sim->results;
}
