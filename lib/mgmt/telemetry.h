/* The /hnbgw/ commands of DPDK's telemetry socket. */
#pragma once

#include "runtime/gateway.h"

/* DPDK cannot take a command back, so after telemetry_stop() they fail. */
void telemetry_serve(struct gateway *gateway);
void telemetry_stop(void);
