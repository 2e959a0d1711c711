/*
 * The simulator on several lcores. The first plays the STP. Each of the others is a simulator of
 * its own, with every n-th HNB, the UEs of those, and the nodes' side of their connections. They
 * share the ports, and SCCP passes between them and the STP by ring. A group of one is a whole
 * simulator.
 */
#pragma once

#include "sim/sim.h"

struct sim_group;

/* DPDK must have been started, with the devices of sim_ports(). */
struct sim_group *sim_group_create(const struct sim_options *options, struct failure *failure);
void sim_group_destroy(struct sim_group *group);

/* One lcore polls each member. It goes on until all have finished, as it may serve their queues. */
struct sim *sim_group_member(const struct sim_group *group, unsigned index);
bool sim_group_has_finished(const struct sim_group *group);

/* Adds up the members' results, once no lcore polls them. */
void sim_group_sum(const struct sim_group *group, struct sim_results *sum);
