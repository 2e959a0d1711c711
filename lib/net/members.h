/*
 * Which of DPDK's devices a port is made of. A port has one member: a NIC, a kernel link or a
 * virtual device. A bond has several. Ports that name the same members share one device. Private to
 * lib/net.
 */
#pragma once

#include "config/config.h"

/* How many members a port brings: 0 if it is not configured or shares an earlier port's device. */
unsigned port_own_members(const struct port_config *ports, enum port_id port);

enum port_id port_first_on_device(const struct port_config *ports, enum port_id port);

/* The largest MTU among the ports that share this port's device. */
unsigned port_largest_mtu(const struct port_config *ports, enum port_id port);

/* The name by which DPDK knows a member. For a NIC it is also the name in sysfs. */
struct text member_device_name(const struct port_config *ports, enum port_id port, unsigned member);

/* The name by which the operator knows a member. */
struct text member_name(const struct port_config *ports, enum port_id port, unsigned member);

/* Whether any port has a PCI device, for which DPDK needs hugepages. */
bool ports_have_nic(const struct port_config *ports);
