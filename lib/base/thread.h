/* Management threads without which the gateway cannot do its work. */
#pragma once

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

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
