/*
 * A driver that waits for a device which will never answer cannot be interrupted. So while DPDK or
 * a device starts, another thread watches the time. It logs a start that is slow, and can end the
 * process. Private to lib/net.
 */
#pragma once

#include "config/config.h"

#include <pthread.h>
#include <semaphore.h>

struct slow_start {
	const struct port_config *ports;
	struct text subject;
	pthread_t thread;
	sem_t done;
	bool running;
};

void slow_start_watch(struct slow_start *watch, const struct port_config *ports,
		      struct text subject);
void slow_start_finish(struct slow_start *watch);
