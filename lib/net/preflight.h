/* Looks at the machine, without touching any device, for what would stop DPDK from starting. */
#pragma once

#include "config/config.h"

bool preflight_cpu(uint32_t cpu, struct failure *failure);
bool preflight_port(const struct port_config *port, const char *name, struct failure *failure);
bool preflight_hugepages(unsigned megabytes, struct failure *failure);

/* A port's PCI address in the form that sysfs and DPDK use, without device arguments. */
struct text pci_address_of(const struct port_config *port);
