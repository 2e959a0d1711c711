/* The /hnbgw/ commands of DPDK's telemetry socket. */
#pragma once

#include "runtime/gateway.h"

/* DPDK cannot unregister a command, so after telemetry_stop() the commands remain, and fail. */
void telemetry_serve(struct gateway *gateway);
void telemetry_stop(void);
