/* The thread that keeps the alarms' start times true while nobody asks, and logs the alarms. */
#include "mgmt/health.h"

#include "base/log.h"
#include "base/thread.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>

enum {
	INTERVAL_US = 500000
};

struct health_monitor {
	struct gateway *gateway;
	struct alarm_list logged;
	pthread_t thread;
	sem_t stop;
};

static bool has(const struct alarm_list *list, const struct alarm *alarm)
{
	for (size_t i = 0; i < list->count; i++)
		if (list->items[i].number == alarm->number)
			return true;
	return false;
}

static void log_changes(const struct alarm_list *before, const struct alarm_list *now)
{
	for (size_t i = 0; i < before->count; i++)
		if (!has(now, &before->items[i]))
			LOG(INFO, "alarm %u (%s) has cleared", before->items[i].number,
			    alarm_descriptions[before->items[i].kind].name);
	for (size_t i = 0; i < now->count; i++)
		if (!has(before, &now->items[i]))
			LOG(INFO, "alarm %u (%s): %s", now->items[i].number,
			    alarm_descriptions[now->items[i].kind].name,
			    now->items[i].cause.message);
}

/* Returns false once the monitor has been stopped. */
static bool wait_for_next_review(struct health_monitor *monitor)
{
	const struct timespec until = deadline_after(INTERVAL_US);

	return sem_clockwait(&monitor->stop, CLOCK_MONOTONIC, &until) != 0;
}

static void *run(void *argument)
{
	struct health_monitor *monitor = argument;

	while (wait_for_next_review(monitor)) {
		struct alarm_list alarms = health_alarms(monitor->gateway);

		log_changes(&monitor->logged, &alarms);
		free(monitor->logged.items);
		monitor->logged = alarms;
	}
	return NULL;
}

struct health_monitor *health_start(struct gateway *gateway)
{
	struct health_monitor *monitor = must_calloc(1, sizeof(*monitor));

	monitor->gateway = gateway;
	sem_init(&monitor->stop, false, 0);
	if (pthread_create(&monitor->thread, NULL, run, monitor) != 0) {
		LOG(ERROR, "the thread that watches for alarms did not start");
		free(monitor);
		return NULL;
	}
	pthread_setname_np(monitor->thread, "health");
	return monitor;
}

void health_stop(struct health_monitor *monitor)
{
	if (!monitor)
		return;
	sem_post(&monitor->stop);
	pthread_join(monitor->thread, NULL);
	free(monitor->logged.items);
	free(monitor);
}
