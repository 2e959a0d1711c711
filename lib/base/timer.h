/*
 * A timing wheel for one thread: starting and stopping cost the same however many timers run. It
 * has a slot per millisecond; a timer longer than one turn stays in its slot for further turns.
 * Each kind of object has its own wheel, so a timer needs no callback.
 */
#pragma once

#include "base/util.h"

#include <sys/queue.h>

#define TIMER_SLOTS 32768

/* All zeros is a stopped timer. */
struct timer {
	LIST_ENTRY(timer) link;
	uint32_t expiry; /* the low bits of millis_t, so at most 24 days ahead */
};

LIST_HEAD(timer_list, timer);

struct timer_wheel {
	millis_t position;	    /* the slot that was last opened */
	struct timer_list examined; /* the timers of that slot that are still to be looked at */
	struct timer_list slots[TIMER_SLOTS];
};

/* Prepares a wheel, whose memory must be all zeros. */
void timer_wheel_init(struct timer_wheel *wheel, millis_t now);

static inline bool timer_running(const struct timer *timer)
{
	return timer->link.le_prev != NULL;
}

static inline void timer_stop(struct timer *timer)
{
	if (timer_running(timer))
		LIST_REMOVE(timer, link);
	timer->link.le_prev = NULL;
}

/* Starts or moves the timer. */
static inline void timer_start(struct timer_wheel *wheel, struct timer *timer, millis_t expiry)
{
	timer_stop(timer);
	timer->expiry = MAX(expiry, wheel->position + 1);
	LIST_INSERT_HEAD(&wheel->slots[timer->expiry % TIMER_SLOTS], timer, link);
}

/* Stops and returns one timer that is due, or NULL. The caller may stop at any point and resume. */
struct timer *timer_next_due(struct timer_wheel *wheel, millis_t now);
