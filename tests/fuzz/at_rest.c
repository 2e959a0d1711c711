/* The rig's lcores have no threads, so the linker sends here what would wait for one of them. */
#include "rig.h"

/* NOLINTBEGIN(bugprone-reserved-identifier) */

void __wrap_lcore_call(struct lcore *lcore, void (*function)(struct lcore *lcore, void *argument),
		       void *argument)
{
	function(lcore, argument);
}

bool __wrap_inspect_is_alive(const struct gateway *gateway, unsigned lcore)
{
	return true;
}

/* NOLINTEND(bugprone-reserved-identifier) */
