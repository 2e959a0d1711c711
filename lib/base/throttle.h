/* The stepwise traffic reduction of TS 25.413 8.25. All zeros lets everything through. */
#pragma once

#include "base/util.h"

#define THROTTLE_STEPS 16

struct throttle {
	millis_t raised; /* when `steps` was last raised */
	uint8_t steps;	 /* at the time `raised` */
	uint8_t debt;	 /* grows by `steps` with each request; at THROTTLE_STEPS, one is refused */
};

/* How many requests of every THROTTLE_STEPS are refused now. One fewer after each `ease_after`. */
static inline unsigned throttle_steps(const struct throttle *throttle, millis_t now,
				      uint32_t ease_after)
{
	if (!throttle->steps)
		return 0;
	return throttle->steps - MIN(throttle->steps, (now - throttle->raised) / ease_after);
}

static inline void throttle_raise(struct throttle *throttle, unsigned steps, millis_t now,
				  uint32_t ignore_for, uint32_t ease_after)
{
	if (throttle->steps && now - throttle->raised < ignore_for)
		return;
	throttle->steps = MIN(THROTTLE_STEPS, throttle_steps(throttle, now, ease_after) + steps);
	throttle->raised = now;
}

static inline bool throttle_admit(struct throttle *throttle, millis_t now, uint32_t ease_after)
{
	throttle->debt += throttle_steps(throttle, now, ease_after);
	if (throttle->debt < THROTTLE_STEPS)
		return true;
	throttle->debt -= THROTTLE_STEPS;
	return false;
}
