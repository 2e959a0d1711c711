/* Keeps the MIB's table equal to the gateway's alarms, and sends a notification for each change. */
#pragma once

#include "mib.h"

struct follower {
	const char *socket;
	struct followed_alarm *alarms;
	size_t count;
	uint32_t last_index;
};

/*
 * Asks the gateway for its alarms. If it does not answer, the alarm gateway_unreachable is raised,
 * and the others stay as they were. Notifications wait until a call with `can_notify`.
 */
void follower_poll(struct follower *follower, bool can_notify);

/* Has every alarm announced again, as a master agent that has gone may have lost notifications. */
void follower_repeat_all(struct follower *follower);
