/*
 * Runs the rig as if each lcore had a CPU of its own. Each has a clock that its rounds move on by
 * the CPU time that they take, and the simulator takes no time. So the latencies that the simulator
 * reports show the gateway's queues and rounds, and nothing of the machine's scheduler.
 */
#include "bench.h"

enum {
	NS_PER_US = 1000,
	/* It stands for the time that a port takes, and keeps idle lcores from costing a run much.
	 */
	PORT_INTERVAL_NS = 10000,
};

void parallel_begin(struct parallel *parallel, struct rig *rig, unsigned slowdown)
{
	*parallel = (struct parallel){.rig = rig, .slowdown = slowdown};
	for (unsigned i = 0; i < rig->gateway->lcore_count; i++)
		parallel->ns[i] = clock_detached_us() * NS_PER_US;
}

/* Runs a round at the lcore's time, and moves that on. Returns whether there was work. */
static bool run_round(struct parallel *parallel, unsigned lcore)
{
	clock_set(parallel->ns[lcore] / NS_PER_US);

	uint64_t start = cpu_cycles();
	bool had_work = lcore_poll(parallel->rig->gateway->lcores[lcore]);

	if (had_work) {
		uint64_t ns =
			(uint64_t)(parallel->slowdown * nanoseconds_each(cpu_cycles() - start, 1));

		parallel->ns[lcore] += ns;
		parallel->busy_ns[lcore] += ns;
	}
	return had_work;
}

/* A net_ring port has one queue, so packets come and go only in the core-facing lcore's rounds. */
void parallel_step(struct parallel *parallel)
{
	uint64_t *port_ns = &parallel->ns[CORE_FACING_LCORE];
	uint64_t end = *port_ns + (uint64_t)parallel->slowdown * PORT_INTERVAL_NS;

	clock_set(*port_ns / NS_PER_US);
	sim_poll(parallel->rig->sim);
	while (run_round(parallel, CORE_FACING_LCORE) && *port_ns < end)
		continue;
	*port_ns = MAX(*port_ns, end);
	for (unsigned i = FIRST_WORKER_LCORE; i < parallel->rig->gateway->lcore_count; i++)
		while (parallel->ns[i] < *port_ns)
			if (!run_round(parallel, i))
				parallel->ns[i] = *port_ns;
}

void parallel_run_for(struct parallel *parallel, uint32_t milliseconds)
{
	uint64_t end = parallel->ns[CORE_FACING_LCORE] + 1000ULL * NS_PER_US * milliseconds;

	while (parallel->ns[CORE_FACING_LCORE] < end &&
	       parallel->rig->results->phase == SIM_TRAFFIC)
		parallel_step(parallel);
}

void parallel_finish(struct parallel *parallel)
{
	if (parallel->rig->results->phase == SIM_TRAFFIC)
		sim_stop(parallel->rig->sim);
	while (parallel->rig->results->phase < SIM_RELEASING)
		parallel_step(parallel);
}
