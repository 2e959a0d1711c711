/* Keeps malloc() and free() from stalling an lcore. Under the sanitizers these do nothing. */
#pragma once

/* Has a thread, on the caller's CPUs, give unused memory back. An lcore would take milliseconds. */
void allocator_start(void);

/* With an arena of its own, the calling lcore never waits for another. */
void allocator_take_arena(void);
