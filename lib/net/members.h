/*
 * Which of DPDK's devices a port is made of. A port has one member: a NIC, a kernel link or a
 * virtual device. A bond has several. Ports that name the same members share one device. Private to
 * lib/net.
 */
#pragma once

#include "config/config.h"

/* 0 unless the port is configured and is the first of those that share its device. */
unsigned port_own_members(const struct port_config *ports, enum port_id port);

enum port_id port_first_on_device(const struct port_config *ports, enum port_id port);

/* Of all ports that share the device. */
unsigned port_largest_mtu(const struct port_config *ports, enum port_id port);

/* The name by which DPDK knows a member. For a NIC it is also the name in sysfs. */
struct text member_device_name(const struct port_config *ports, enum port_id port, unsigned member);

/* The name by which the operator knows it. */
struct text member_name(const struct port_config *ports, enum port_id port, unsigned member);

/* Whether any is a PCI device, which takes hugepages. */
bool ports_have_nic(const struct port_config *ports);
