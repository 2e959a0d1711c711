/* What signalling costs the gateway. */
#include "bench.h"

#include <math.h>

enum {
	PAGED_UES = 100000,
	DEEP_WINDOW = 2048,
};

static double cost_of_phase(const struct rig *rig, enum sim_phase phase, uint32_t count)
{
	return nanoseconds_each(rig_cycles(rig, phase, ALL_LCORES), count);
}

/* How far from an even share of the HNBs the fullest or emptiest worker is. */
static double unevenness(const struct rig *rig)
{
	unsigned workers = rig->config->lcores.workers_count;
	double even = (double)rig->results->hnbs / workers, worst = 0;

	for (unsigned i = 0; i < workers; i++) {
		const struct lcore *worker = rig->gateway->lcores[FIRST_WORKER_LCORE + i];
		double excess = (double)counter_read(&worker->counters, COUNTER_hnbs) / even - 1;

		worst = MAX(worst, fabs(excess));
	}
	return worst;
}

/* Per connection, and per RANAP message on connections picked at random. */
static json_t *relay(struct rig *rig, const struct request *request, uint32_t window,
		     struct failure *failure)
{
	uint32_t hnbs = request->count;
	struct sim_options options = {.hnbs = hnbs,
				      .ues = hnbs,
				      .connections = hnbs,
				      .window = window,
				      .rates[SIM_MESSAGES] = SIM_UNLIMITED};
	struct yardstick *yardstick = rig_start(rig, &options, request, failure)
					      ? yardstick_create(rig->config, failure)
					      : NULL;

	if (!yardstick)
		return NULL;
	rig_run_until(rig, SIM_TRAFFIC);
	while (rig->results->phase == SIM_TRAFFIC) {
		rig_run_slice(rig);
		yardstick_run_slice(yardstick);
	}
	rig_run_until(rig, SIM_RELEASING);
	/* clang-format off */
	return rig_report(rig, json_pack("{sf sf sf sf sf}",
		"relay_ns", rig_cost_of_flow(rig, SIM_MESSAGES, ALL_LCORES),
		"core_facing_ns", rig_cost_of_flow(rig, SIM_MESSAGES, CORE_FACING_LCORE),
		"usrsctp_ns", yardstick_nanoseconds(yardstick),
		"connection_ns", cost_of_phase(rig, SIM_CONNECTING, hnbs),
		"unevenness", unevenness(rig)));
	/* clang-format on */
}

json_t *measure_relay(struct rig *rig, const struct request *request, struct failure *failure)
{
	return relay(rig, request, 0, failure);
}

/* Each lcore's turn on the one CPU is longer, so less of it goes on refilling the caches. */
json_t *measure_deep_relay(struct rig *rig, const struct request *request, struct failure *failure)
{
	return relay(rig, request, DEEP_WINDOW, failure);
}

/* Per HNB, handshake included. */
json_t *measure_registration(struct rig *rig, const struct request *request,
			     struct failure *failure)
{
	if (!rig_start(rig, &(struct sim_options){.hnbs = request->count}, request, failure))
		return NULL;
	rig_run_until(rig, SIM_TRAFFIC);
	/* clang-format off */
	return rig_report(rig, json_pack("{sf sf}",
		"registration_ns", cost_of_phase(rig, SIM_REGISTERING_HNBS, request->count),
		"unevenness", unevenness(rig)));
	/* clang-format on */
}

/* Per page of a registered UE. However many HNBs share the area, there are the same UEs. */
json_t *measure_paging(struct rig *rig, const struct request *request, struct failure *failure)
{
	struct sim_options options = {.hnbs = request->count,
				      .ues = PAGED_UES,
				      .one_area = true,
				      .rates[SIM_PAGES] = SIM_UNLIMITED};

	if (!rig_start(rig, &options, request, failure))
		return NULL;
	rig_run_until(rig, SIM_RELEASING);
	return rig_report(
		rig, json_pack("{sf}", "page_ns", rig_cost_of_flow(rig, SIM_PAGES, ALL_LCORES)));
}
