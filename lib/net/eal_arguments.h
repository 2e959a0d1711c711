/* The command line for rte_eal_init(). Private to lib/net. */
#pragma once

#include "net/net.h"

#include <sched.h>

struct eal_arguments {
	char text[131072];
	size_t used;
	char *words[16 + PORT_COUNT * MAX_BOND_MEMBERS];
	int count;
};

void eal_add_argument(struct eal_arguments *arguments, const char *format, ...) PRINTF_LIKE(2);

/* Lcore 0, and each lcore 1 + i whose cpus[i] is CPU_ANY, may run on any of `allowed`. */
void eal_add_lcores(struct eal_arguments *arguments, const uint32_t *cpus, unsigned cpu_count,
		    const cpu_set_t *allowed);

/* Adds the ports' devices and the memory for them. */
bool eal_add_devices(struct eal_arguments *arguments, const struct net_setup *setup,
		     struct failure *failure);
