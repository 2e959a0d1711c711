/* Checks the machine for what would stop DPDK, without touching a device. Private to lib/net. */
#pragma once

#include "net/net.h"

/* Fails with the first obstacle to starting, and logs what would only slow the gateway. */
bool preflight_check(const struct net_setup *setup, const uint32_t *cpus, unsigned cpu_count,
		     struct failure *failure);

bool ports_have_virtio_nic(const struct port_config *ports);

/* preflight_nic.c: whether this process could open the NIC. `port` is its port's name. */
bool preflight_nic(const char *address, const char *port, struct failure *failure);

/* Whether the systemd service could open the NIC, as far as another process can tell. */
bool preflight_nic_for_service(const char *address, const char *port, struct failure *failure);
