/* All that watches the gateway from outside: Prometheus, DPDK telemetry and systemd. */
#pragma once

#include "runtime/gateway.h"

struct monitoring {
	struct http *http;
	struct watchdog *watchdog;
};

/* Before DPDK is started. It fails if management.metrics cannot be listened on. */
bool monitoring_open(struct monitoring *monitoring, const struct config *config,
		     struct failure *failure);

/* Once the lcores run and all else is ready, which is what this tells systemd. */
void monitoring_serve(struct monitoring *monitoring, struct gateway *gateway);

/* Before the lcores stop. */
void monitoring_close(struct monitoring *monitoring);
