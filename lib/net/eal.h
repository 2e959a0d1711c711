/*
 * Starts DPDK's Environment Abstraction Layer (EAL). If the machine is not ready, the failure says
 * what to do.
 */
#pragma once

#include "net/net.h"

/*
 * The calling thread becomes DPDK's main lcore, on any CPU. Lcore 1 + i runs on cpus[i], which may
 * be CPU_ANY. Only the ports' own devices are touched.
 */
bool eal_start(const struct net_setup *setup, const uint32_t *cpus, unsigned cpu_count,
	       struct failure *failure);
void eal_stop(void);

/* Has eal_start() open DPDK's telemetry socket. It fails if there is no place for one. */
bool eal_enable_telemetry(struct failure *failure);

/* Writes what would stop or slow eal_start() on this machine, without touching a device. */
void eal_advise(const struct net_setup *setup, const uint32_t *cpus, unsigned cpu_count, FILE *out);

/* The NUMA node for packets and rings: that of the access port's device, or SOCKET_ID_ANY. */
int eal_socket(const struct port_config *ports);

/* Microseconds on DPDK's clock, which needs no system call. */
uint64_t eal_microseconds(uint64_t cycles);

/* Sleeps up to 1 ms, for a loop on a shared CPU that has been idle so many times in a row. */
void eal_back_off(unsigned idle_rounds);

/* Checks the CPUs and the devices, but not the hugepages, which a running gateway may be holding.
 */
bool eal_check_beside_running(const struct net_setup *setup, const uint32_t *cpus,
			      unsigned cpu_count, struct failure *failure);
