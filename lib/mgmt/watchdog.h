/* Tells systemd that the gateway is ready, and feeds systemd's watchdog while no lcore is stuck. */
#pragma once

#include "runtime/gateway.h"

struct watchdog;

/* Returns NULL if systemd has set no watchdog time. watchdog_stop() accepts that. */
struct watchdog *watchdog_start(const struct gateway *gateway);
void watchdog_stop(struct watchdog *watchdog);
