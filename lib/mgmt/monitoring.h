/* Starts and stops what other systems use: the API, alarms, Prometheus, telemetry and systemd. */
#pragma once

#include "runtime/gateway.h"

struct monitoring {
	struct health_monitor *health;
	struct api *api;
	struct http *http;
	struct watchdog *watchdog;
};

/* Fails if monitoring_open() would fail for one of the files that the settings name. */
bool monitoring_check(const struct config *config, struct failure *failure);

/* Call this before DPDK is started. It fails if it cannot use a file or listen on an address. */
bool monitoring_open(struct monitoring *monitoring, const struct config *config,
		     struct failure *failure);

/* Call this last of all when starting, as it tells systemd that the gateway is ready. */
void monitoring_serve(struct monitoring *monitoring, struct gateway *gateway);

/* Call this before the gateway's lcores stop. */
void monitoring_close(struct monitoring *monitoring);
