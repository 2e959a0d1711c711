#include "net/slow_start.h"

#include "base/log.h"
#include "base/thread.h"
#include "net/preflight.h"

#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

/* In seconds. Loading a NIC's firmware may take ten, and systemd waits for 90. */
enum {
	OBEY_SIGNALS_AFTER = 3,
	WARN_AFTER = 15,
	GIVE_UP_AFTER = 75,
};

static bool is_done_within_a_second(struct slow_start *watch)
{
	const struct timespec until = deadline_after(1000000);

	return sem_clockwait(&watch->done, CLOCK_MONOTONIC, &until) == 0;
}

/* hnbgwd blocks these until it is ready, so that a signal during an ordinary start is not lost. */
static bool is_asked_to_stop(void)
{
	sigset_t pending;

	return sigpending(&pending) == 0 &&
	       (sigismember(&pending, SIGTERM) || sigismember(&pending, SIGINT));
}

static void explain(const struct slow_start *watch, enum log_level level, unsigned seconds)
{
	log_write(level, "%s has not started after %u seconds%s", watch->subject.chars, seconds,
		  ports_have_virtio_nic(watch->ports)
			  ? "; behind an IOMMU, a virtio NIC needs iommu_platform=on in the "
			    "hypervisor"
			  : "; see dmesg for faults of the IOMMU or the device");
}

static void *stand_by(void *argument)
{
	struct slow_start *watch = argument;

	for (unsigned seconds = 1; !is_done_within_a_second(watch); seconds++) {
		if (seconds == GIVE_UP_AFTER ||
		    (seconds >= OBEY_SIGNALS_AFTER && is_asked_to_stop())) {
			explain(watch, LOG_LEVEL_ERROR, seconds);
			_exit(EXIT_FAILURE);
		}
		if (seconds == WARN_AFTER)
			explain(watch, LOG_LEVEL_WARNING, seconds);
	}
	return NULL;
}

void slow_start_watch(struct slow_start *watch, const struct port_config *ports,
		      struct text subject)
{
	*watch = (struct slow_start){.ports = ports, .subject = subject};
	sem_init(&watch->done, false, 0);
	watch->running = pthread_create(&watch->thread, NULL, stand_by, watch) == 0;
}

void slow_start_finish(struct slow_start *watch)
{
	sem_post(&watch->done);
	if (watch->running)
		pthread_join(watch->thread, NULL);
	sem_destroy(&watch->done);
}
