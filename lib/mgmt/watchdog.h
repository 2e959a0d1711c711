/* Tells systemd that the gateway is ready, and then, while it is so, that no lcore is stuck. */
#pragma once

#include "runtime/gateway.h"

struct watchdog;

/* Without systemd, these do nothing. */
struct watchdog *watchdog_start(const struct gateway *gateway);
void watchdog_stop(struct watchdog *watchdog);
