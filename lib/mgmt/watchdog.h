/* Tells systemd that the gateway is ready, and feeds systemd's watchdog while no lcore is stuck. */
#pragma once

#include "runtime/gateway.h"

struct watchdog;

/* Returns NULL if systemd has set no watchdog time. watchdog_stop() accepts that. */
struct watchdog *watchdog_start(const struct gateway *gateway);
void watchdog_stop(struct watchdog *watchdog);

/* Tells systemd that the gateway is stopping, or that it is about to restart in the same process.
 */
void watchdog_announce_end(bool is_restart);
