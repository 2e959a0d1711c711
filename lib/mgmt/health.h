/* Whether the lcores still go round. Any management thread may ask. */
#pragma once

#include "runtime/gateway.h"

/* Waits for the lcore to finish a round, and gives up after two seconds. */
bool lcore_is_alive(const struct lcore *lcore);

/* The failure names the first lcore that is stuck. */
bool gateway_is_alive(const struct gateway *gateway, struct failure *failure);
