/* Looks at the machine, without touching any device, for what would stop DPDK from starting. */
#pragma once

#include "config/config.h"

bool preflight_cpu(uint32_t cpu, struct failure *failure);
bool preflight_port(const struct port_config *port, const char *name, struct failure *failure);
bool preflight_hugepages(unsigned megabytes, struct failure *failure);

/* Whether these are on the NUMA node of a port's NIC. They pass where that is unknown. */
bool preflight_cpus_near(const struct port_config *port, const char *name, const uint32_t *cpus,
			 unsigned cpu_count, struct failure *failure);
bool preflight_hugepages_near(const struct port_config *port, unsigned megabytes,
			      struct failure *failure);

/* A port's PCI address in the form that sysfs and DPDK use, without device arguments. */
struct text pci_address_of(const struct port_config *port);

/* Whether a kernel link has an IFF_ flag. True if the kernel cannot be asked. */
bool interface_has_flag(const char *interface, unsigned flag);
