/*
 * CPU per voice frame demultiplexed, and per GTP-U packet. The yardstick copies the very packets
 * that the gateway has sent, so both have the same sizes, batches and neighbours in the cache.
 */
#include "bench.h"

static json_t *measure(struct rig *rig, struct sim_options *options, const struct request *request,
		       struct failure *failure)
{
	static struct forwarder forwarder;

	options->ues = options->connections = request->count;
	options->hnbs = howmany(request->count, BEARERS_PER_HNB);
	options->core_peers = CORE_PEERS;
	options->flood = true;
	rig->forwarder = &forwarder;
	if (!rig_start(rig, options, request, failure))
		return NULL;
	rig_run_until(rig, SIM_TRAFFIC);
	forwarder.cycles = forwarder.packets = 0;
	rig_run_until(rig, SIM_RELEASING);

	enum sim_flow_kind flow = options->calls ? SIM_FRAMES : SIM_PACKETS;
	/* clang-format off */
	return rig_report(rig, json_pack("{sf sf}",
		"gateway_ns", rig_cost_of_flow(rig, flow, CORE_FACING_LCORE),
		"forward_ns", nanoseconds_each(forwarder.cycles, forwarder.packets)));
	/* clang-format on */
}

json_t *measure_demux(struct rig *rig, const struct request *request, struct failure *failure)
{
	return measure(rig, &(struct sim_options){.calls = request->count}, request, failure);
}

json_t *measure_gtpu(struct rig *rig, const struct request *request, struct failure *failure)
{
	struct sim_options options = {.tunnels = request->count,
				      .rates[SIM_PACKETS] = SIM_UNLIMITED};

	return measure(rig, &options, request, failure);
}
