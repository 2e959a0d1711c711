#include "bench.h"

#include <time.h>

enum {
	SUSPECT_GAP_US = 100,
	STEP_US = 100, /* about what a step of the rig takes at full load */
	DETACHED_START_US = 1000000,
};

static _Thread_local uint64_t detached_us;

void clock_detach(void)
{
	detached_us = DETACHED_START_US;
}

void clock_step(void)
{
	if (detached_us)
		detached_us += STEP_US;
}

void clock_set(uint64_t microseconds)
{
	detached_us = microseconds;
}

uint64_t clock_detached_us(void)
{
	return detached_us;
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names */
uint64_t __real_eal_microseconds(uint64_t cycles);
uint64_t __wrap_eal_microseconds(uint64_t cycles);

uint64_t __wrap_eal_microseconds(uint64_t cycles)
{
	return detached_us ? detached_us : __real_eal_microseconds(cycles);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static uint64_t thread_cycles(void)
{
	struct timespec time;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
	return (uint64_t)(((double)time.tv_sec + (double)time.tv_nsec / 1e9) *
			  (double)rte_get_tsc_hz());
}

/*
 * The kernel's clock costs as much as a burst of packets, so it is asked only after a gap that is
 * long enough to hide another process's turn.
 */
uint64_t cpu_cycles(void)
{
	static uint64_t total, last, suspect_gap, away_so_far;
	uint64_t now = rte_rdtsc(), gap = now - last;

	if (unlikely(gap > suspect_gap)) {
		uint64_t away = now - thread_cycles();

		gap -= MIN(gap, away - MIN(away, away_so_far));
		away_so_far = away;
		suspect_gap = rte_get_tsc_hz() * SUSPECT_GAP_US / US_PER_S;
		now = rte_rdtsc();
	}
	last = now;
	return total += gap;
}
