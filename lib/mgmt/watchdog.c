#include "mgmt/watchdog.h"

#include "base/log.h"
#include "base/thread.h"
#include "runtime/inspect.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <systemd/sd-daemon.h>

enum {
	CHECKS_PER_TIMEOUT = 4,
	RESTART_SECONDS = 120, /* for which the watchdog keeps still */
	MICROSECONDS = 1000000,
};

struct watchdog {
	const struct gateway *gateway;
	uint64_t timeout_us;
	pthread_t thread;
	sem_t stop;
};

static void check_lcores(const struct gateway *gateway)
{
	struct failure failure;

	if (inspect_all_alive(gateway, &failure)) {
		sd_notifyf(false, "WATCHDOG=1\nSTATUS=%lu HNBs, %lu UEs, %lu core nodes up",
			   inspect_total(gateway, COUNTER_hnbs),
			   inspect_total(gateway, COUNTER_ues),
			   inspect_total(gateway, COUNTER_nodes_up));
	} else {
		LOG(ERROR, "%s", failure.message);
		sd_notifyf(false, "STATUS=%s", failure.message);
	}
}

/* Sleeps until the next check is due. Returns false once the watchdog has been stopped. */
static bool wait_for_next_check(struct watchdog *watchdog)
{
	const struct timespec until = deadline_after(watchdog->timeout_us / CHECKS_PER_TIMEOUT);

	return sem_clockwait(&watchdog->stop, CLOCK_MONOTONIC, &until) != 0;
}

static void *run(void *argument)
{
	struct watchdog *watchdog = argument;

	/* A restart has lengthened the time-out. */
	sd_notifyf(false, "WATCHDOG_USEC=%lu", watchdog->timeout_us);
	do
		check_lcores(watchdog->gateway);
	while (wait_for_next_check(watchdog));
	return NULL;
}

struct watchdog *watchdog_start(const struct gateway *gateway)
{
	struct watchdog *watchdog = must_calloc(1, sizeof(*watchdog));

	sd_notify(false, "READY=1");
	watchdog->gateway = gateway;
	sem_init(&watchdog->stop, false, 0);
	if (sd_watchdog_enabled(false, &watchdog->timeout_us) <= 0 ||
	    pthread_create(&watchdog->thread, NULL, run, watchdog) != 0) {
		free(watchdog);
		return NULL;
	}
	pthread_setname_np(watchdog->thread, "watchdog");
	return watchdog;
}

void watchdog_announce_end(bool is_restart)
{
	if (is_restart)
		sd_notifyf(false, "RELOADING=1\nSTATUS=Restarting\nWATCHDOG_USEC=%d",
			   RESTART_SECONDS * MICROSECONDS);
	else
		sd_notify(false, "STOPPING=1");
}

void watchdog_stop(struct watchdog *watchdog)
{
	if (!watchdog)
		return;
	sem_post(&watchdog->stop);
	pthread_join(watchdog->thread, NULL);
	free(watchdog);
}
