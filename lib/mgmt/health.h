/*
 * Polls the gateway for the conditions that only its lcores and ports know, and raises and clears
 * their alarms (base/alarm.h). It also writes the alarms of every module into the log.
 */
#pragma once

#include "base/alarm.h"
#include "runtime/gateway.h"

/* Starts a thread that reviews the gateway twice a second. */
struct health_monitor *health_start(struct gateway *gateway);
void health_stop(struct health_monitor *monitor);

/*
 * Reviews the gateway now, and returns its alarms, whose items the caller frees. It takes two
 * seconds for each lcore that is stuck.
 */
struct alarm_list health_alarms(struct gateway *gateway);
