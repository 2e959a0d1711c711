#include "base/timer.h"

#include <string.h>

void timer_wheel_init(struct timer_wheel *wheel, millis_t now)
{
	/* The pages are touched now, or memory would grow with time, which looks like a leak. */
	memset(wheel, 0, sizeof(*wheel));
	wheel->position = now;
}

static void open_next_slot(struct timer_wheel *wheel)
{
	struct timer_list *slot = &wheel->slots[++wheel->position % TIMER_SLOTS];
	struct timer *first = LIST_FIRST(slot);

	if (!first)
		return;
	LIST_INIT(slot);
	LIST_FIRST(&wheel->examined) = first;
	first->link.le_prev = &LIST_FIRST(&wheel->examined);
}

struct timer *timer_next_due(struct timer_wheel *wheel, millis_t now)
{
	for (;;) {
		struct timer *timer = LIST_FIRST(&wheel->examined);

		if (!timer) {
			if (wheel->position >= now)
				return NULL;
			open_next_slot(wheel);
			continue;
		}
		timer_stop(timer);
		if (timer->expiry == (uint32_t)wheel->position)
			return timer;
		LIST_INSERT_HEAD(&wheel->slots[timer->expiry % TIMER_SLOTS], timer, link);
	}
}
