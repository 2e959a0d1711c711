/* CPU per registration, and per RANAP message relayed on connections picked at random. */
#include "bench.h"

static double cost_of_phase(struct rig *rig, enum sim_phase phase, uint32_t count)
{
	rig_run_until(rig, phase);

	uint64_t before = rig_busy(rig, -1);
	rig_run_until(rig, phase + 1);
	return nanoseconds_each(rig_busy(rig, -1) - before, count);
}

json_t *measure_relay(uint32_t hnbs, uint32_t workers, uint32_t seconds, struct failure *failure)
{
	static struct rig rig;
	struct sim_options options = {.hnbs = hnbs,
				      .ues = hnbs,
				      .connections = hnbs,
				      .rate = SIM_UNLIMITED,
				      .duration = 1000 * seconds};
	struct echo *echo = rig_start(&rig, &options, workers, failure)
				    ? echo_create(&rig.config->iuh.sctp, failure)
				    : NULL;

	if (!echo)
		return NULL;
	const struct sim_results *results = sim_results(rig.sim);
	double registration = cost_of_phase(&rig, SIM_REGISTERING_HNBS, hnbs);
	double connection = cost_of_phase(&rig, SIM_CONNECTING, hnbs);
	uint64_t all = rig_busy(&rig, -1), core_facing = rig_busy(&rig, CORE_FACING_LCORE);

	while (results->phase == SIM_TRAFFIC) {
		rig_run_slice(&rig);
		echo_run_slice(echo);
	}
	rig_run_until(&rig, SIM_RELEASING);
	all = rig_busy(&rig, -1) - all;
	core_facing = rig_busy(&rig, CORE_FACING_LCORE) - core_facing;

	uint64_t relayed = results->flows[SIM_MESSAGES].received;
	/* clang-format off */
	return json_pack("{sf sf sf sf sf sI}",
		"relay_ns", nanoseconds_each(all, relayed),
		"core_facing_ns", nanoseconds_each(core_facing, relayed),
		"usrsctp_ns", echo_nanoseconds(echo),
		"registration_ns", registration,
		"connection_ns", connection,
		"lost", (json_int_t)sim_lost(results));
	/* clang-format on */
}
