/*
 * hnbgw-bench measures the gateway's own CPU cost. It steps the real lcores and the simulator in
 * turn on one thread, joined by net_ring ports, so that no device, sleep or preemption is counted.
 * A yardstick runs in slices between theirs, so that both see the same machine.
 */
#pragma once

#include "runtime/gateway.h"
#include "sim/sim.h"

#include <jansson.h>
#include <rte_cycles.h>

enum {
	SLICE_MS = 20
};

struct rig {
	struct config *config;
	struct gateway *gateway;
	struct sim *sim;
	struct rte_ring *to_gateway[PORT_COUNT], *from_gateway[PORT_COUNT];
};

/* Fills in the options' gateway, devices and network. */
bool rig_start(struct rig *rig, struct sim_options *options, unsigned workers,
	       struct failure *failure);
void rig_run_slice(struct rig *rig); /* of the traffic */
void rig_run_until(struct rig *rig, enum sim_phase phase);

/* Cycles of rounds that had work, on one lcore or, for -1, on all. */
uint64_t rig_busy(const struct rig *rig, int lcore);

static inline double nanoseconds_each(uint64_t cycles, uint64_t count)
{
	return count ? 1e9 * (double)cycles / (double)rte_get_tsc_hz() / (double)count : 0;
}

static inline uint64_t slice_end(void)
{
	return rte_rdtsc() + rte_get_tsc_hz() * SLICE_MS / 1000;
}

/* The yardstick for signalling: usrsctp alone, with 1,000 associations, echoing 80 octets. */
struct echo;

struct echo *echo_create(const struct sctp_config *config, struct failure *failure);
void echo_run_slice(struct echo *echo);
double echo_nanoseconds(const struct echo *echo);

json_t *measure_relay(uint32_t hnbs, uint32_t workers, uint32_t seconds, struct failure *failure);
json_t *measure_demux(uint32_t calls, uint32_t workers, uint32_t seconds, struct failure *failure);
json_t *measure_gtpu(uint32_t tunnels, uint32_t workers, uint32_t seconds, struct failure *failure);
