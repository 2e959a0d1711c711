/* Runs for scripts/count-instructions, which has callgrind count inside counted_round() only. */
#include "bench.h"

enum {
	COUNTED_EVENTS = 20000
};

unsigned counted_round(struct lcore *lcore);

__attribute__((noinline)) unsigned counted_round(struct lcore *lcore)
{
	volatile unsigned work = lcore_poll(lcore); /* so that the call does not become a jump */

	return work;
}

static uint64_t run_events(struct rig *rig, enum sim_flow_kind flow)
{
	const uint64_t *received = &rig->results->flows[flow].received, before = *received;

	while (*received < before + COUNTED_EVENTS && rig->results->phase == SIM_TRAFFIC)
		rig_step(rig);
	return *received - before;
}

/* The first events fill the pools and open the congestion windows, and are not counted. */
static json_t *count(struct rig *rig, struct sim_options *options, enum sim_flow_kind flow,
		     const struct request *request, struct failure *failure)
{
	options->ues = options->connections = request->count;
	/* Timers then run out at the same points, however slow valgrind and the machine are. */
	clock_detach();
	if (!rig_start(rig, options, request, failure))
		return NULL;
	rig_run_until(rig, SIM_TRAFFIC);
	run_events(rig, flow);
	rig->round = counted_round;

	uint64_t events = run_events(rig, flow);
	rig->round = lcore_poll;
	sim_stop(rig->sim);
	rig_run_until(rig, SIM_RELEASING);
	return rig_report(rig, json_pack("{sI}", "events", (json_int_t)events));
}

json_t *count_relay(struct rig *rig, const struct request *request, struct failure *failure)
{
	struct sim_options options = {.hnbs = request->count, .rates[SIM_MESSAGES] = SIM_UNLIMITED};

	return count(rig, &options, SIM_MESSAGES, request, failure);
}

json_t *count_demux(struct rig *rig, const struct request *request, struct failure *failure)
{
	struct sim_options options = {.hnbs = howmany(request->count, BEARERS_PER_HNB),
				      .calls = request->count,
				      .core_peers = CORE_PEERS,
				      .flood = true};

	return count(rig, &options, SIM_FRAMES, request, failure);
}

json_t *count_gtpu(struct rig *rig, const struct request *request, struct failure *failure)
{
	struct sim_options options = {.hnbs = howmany(request->count, BEARERS_PER_HNB),
				      .tunnels = request->count,
				      .rates[SIM_PACKETS] = SIM_UNLIMITED,
				      .core_peers = CORE_PEERS,
				      .flood = true};

	return count(rig, &options, SIM_PACKETS, request, failure);
}
