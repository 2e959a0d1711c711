/* Starting a management thread, and the deadlines of its waits. */
#pragma once

#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* Like must_calloc(), it ends the process if the kernel has no room. A name has 15 octets at most.
 */
static inline void must_start_thread(pthread_t *thread, const char *name, void *(*run)(void *),
				     void *argument)
{
	int error = pthread_create(thread, NULL, run, argument);

	if (error) {
		fprintf(stderr, "cannot start the thread %s: %s\n", name, strerror(error));
		abort();
	}
	pthread_setname_np(*thread, name);
}

/* For a wait on CLOCK_MONOTONIC. */
static inline struct timespec deadline_after(uint64_t microseconds)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);

	uint64_t nanoseconds = now.tv_nsec + 1000 * microseconds;
	return (struct timespec){now.tv_sec + (time_t)(nanoseconds / 1000000000),
				 (long)(nanoseconds % 1000000000)};
}
