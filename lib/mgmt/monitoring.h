/* Starts and stops the interfaces for monitoring: alarms, Prometheus, DPDK telemetry and systemd.
 */
#pragma once

#include "runtime/gateway.h"

struct monitoring {
	struct health_monitor *health;
	struct http *http;
	struct watchdog *watchdog;
};

/* Call this before DPDK is started. It fails if it cannot listen on management.metrics. */
bool monitoring_open(struct monitoring *monitoring, const struct config *config,
		     struct failure *failure);

/* Call this last of all when starting, as it tells systemd that the gateway is ready. */
void monitoring_serve(struct monitoring *monitoring, struct gateway *gateway);

/* Call this before the gateway's lcores stop. */
void monitoring_close(struct monitoring *monitoring);
