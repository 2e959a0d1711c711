/* A whole gateway on net_ring ports, whose lcores the caller runs on its own thread. */
#pragma once

#include "runtime/internal.h"

struct rig {
	struct gateway *gateway;
	struct rte_ring *to_gateway[PORT_COUNT], *from_gateway[PORT_COUNT];
};

/* The access port is 198.18.0.1/24 and the core port 198.19.0.1/24, with the mux port 5000. */
void rig_start(struct rig *rig);

/* The same, with further sections of YAML. */
void rig_start_with(struct rig *rig, const char *settings);
