/*
 * hnbgw-bench measures the gateway's own CPU cost. It steps the real lcores and the simulator in
 * turn on one thread, joined by net_ring ports, so that no device, sleep or preemption is counted.
 * A yardstick takes turns with them, so that both sides of a ratio see the same machine.
 */
#pragma once

#include "runtime/internal.h"
#include "sim/sim.h"

#include <jansson.h>
#include <rte_cycles.h>

enum {
	SLICE_MS = 20,
	LONG_ENOUGH = 3600, /* seconds, for a measurement that ends the traffic itself */
	ALL_LCORES = -1,
	BEARERS_PER_HNB = 4,
	CORE_PEERS = 16, /* the next hops at which bearers end */
};

/* clock.c: the TSC, less the time for which this thread has been off its CPU. */
uint64_t cpu_cycles(void);

/* After clock_detach(), this thread's lcores and simulator have a clock that only these move. */
void clock_detach(void);
void clock_step(void);
void clock_set(uint64_t microseconds);
uint64_t clock_detached_us(void);

static inline double nanoseconds_each(uint64_t cycles, uint64_t count)
{
	return count ? 1e9 * (double)cycles / (double)rte_get_tsc_hz() / (double)count : 0;
}

static inline uint64_t slice_end(void)
{
	return rte_rdtsc() + rte_get_tsc_hz() * SLICE_MS / 1000;
}

/* The yardstick for the user plane: a net_ring port that copies each packet into a fresh mbuf. */
struct forwarder {
	struct rte_mempool *pool;
	uint16_t port;
	uint64_t packets, cycles;
};

bool forwarder_open(struct forwarder *forwarder, struct rte_ring *in, struct rte_ring *out);
void forwarder_run(struct forwarder *forwarder);

/* The yardstick for signalling: usrsctp alone, relaying between 1,000 associations and a trunk. */
struct yardstick;

struct yardstick *yardstick_create(const struct config *config, struct failure *failure);
void yardstick_run_slice(struct yardstick *yardstick);
double yardstick_nanoseconds(const struct yardstick *yardstick);

/* What the rounds that had work took, in one phase of the simulator's run. */
struct cost {
	uint64_t cycles[MAX_LCORES];
	uint64_t longest_round;
};

struct rig {
	struct config *config;
	struct gateway *gateway;
	struct sim *sim;
	const struct sim_results *results;
	struct forwarder *forwarder; /* optional: all that leaves the core port then passes it */
	void (*configure)(struct config *config); /* optional: changes the usual settings */
	unsigned (*round)(struct lcore *lcore);	  /* lcore_poll(), or what calls it */
	struct cost costs[SIM_FINISHED + 1];
};

/* The command line. */
struct request {
	uint32_t count, workers, seconds;
	bool ipv6; /* on both ports */
};

/* Fills in the options' gateway, devices, network and duration. */
bool rig_start(struct rig *rig, struct sim_options *options, const struct request *request,
	       struct failure *failure);
void rig_step(struct rig *rig);
void rig_run_slice(struct rig *rig); /* of the traffic */
void rig_run_until(struct rig *rig, enum sim_phase phase);

uint64_t rig_cycles(const struct rig *rig, enum sim_phase phase, int lcore);

/* Nanoseconds for each one of a flow that arrived. */
double rig_cost_of_flow(const struct rig *rig, enum sim_flow_kind flow, int lcore);

/* Adds what was lost, and takes the figures. */
json_t *rig_report(const struct rig *rig, json_t *figures);

/* parallel.c: steps a rig with a detached clock as if each lcore had a CPU of its own. */
struct parallel {
	struct rig *rig;
	unsigned slowdown;	 /* each round counts so many times its CPU time */
	uint64_t ns[MAX_LCORES]; /* when each lcore's next round begins */
	uint64_t busy_ns[MAX_LCORES];
};

void parallel_begin(struct parallel *parallel, struct rig *rig, unsigned slowdown);
void parallel_step(struct parallel *parallel);
void parallel_run_for(struct parallel *parallel, uint32_t milliseconds); /* of the traffic */
/* Ends the traffic, and waits for what is on its way. */
void parallel_finish(struct parallel *parallel);

/* A measurement returns its figures, or NULL. */
typedef json_t *measurement(struct rig *rig, const struct request *request,
			    struct failure *failure);

measurement measure_tunnels;
measurement measure_relay, measure_deep_relay, measure_registration, measure_paging;
measurement measure_relay_in_turns, measure_relay_with_state;
measurement measure_stalls, measure_demux, measure_gtpu;
measurement measure_overload, measure_ignored_overload, measure_flood, measure_storm;
measurement measure_warning;
measurement count_relay, count_relay_with_state, count_demux, count_gtpu;
