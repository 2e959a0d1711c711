#include "runtime/allocator.h"

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

#ifdef HAVE_JEMALLOC
#include <jemalloc/jemalloc.h>
#else
static int mallctl(const char *name, void *old, size_t *old_size, void *new, size_t new_size)
{
	return -1;
}
#endif

void allocator_start(void)
{
	/* After a burst, SCTP's queues are given back in a second and not in ten. */
	ssize_t decay_ms = 1000;
	size_t threads = 1;
	bool on = true;

	mallctl("arenas.dirty_decay_ms", NULL, NULL, &decay_ms, sizeof(decay_ms));
	mallctl("max_background_threads", NULL, NULL, &threads, sizeof(threads));
	mallctl("background_thread", NULL, NULL, &on, sizeof(on));
}

void allocator_take_arena(void)
{
	unsigned arena;
	size_t size = sizeof(arena);

	if (mallctl("arenas.create", &arena, &size, NULL, 0) == 0)
		mallctl("thread.arena", NULL, NULL, &arena, size);
}
