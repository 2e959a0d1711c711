/*
 * Sets up jemalloc so that malloc() and free() do not stall an lcore. In a build without jemalloc,
 * such as one with sanitizers, these functions do nothing.
 */
#pragma once

/*
 * Starts the thread that returns unused memory to the kernel, which would hold up an lcore for
 * milliseconds. That thread runs on the caller's CPUs.
 */
void allocator_start(void);

/* Gives the calling lcore an arena of its own, so that it never waits for another's allocation. */
void allocator_take_arena(void);
