#include "runtime/copied_tunnels.h"

#include "base/alarm.h"
#include "runtime/tunnels.h"

static void walk(void *gateway, entry_visitor_t *visit, void *argument)
{
	gateway_walk_tunnels(gateway, visit, argument);
}

static void apply(void *gateway, struct bytes key, struct bytes value)
{
	if (!gateway_apply_tunnel(gateway, key, value))
		alarm_raise(ALARM_copy_unusable, "", "the record of a tunnel is malformed");
}

static void discard(void *gateway, struct bytes key, struct bytes value)
{
	apply(gateway, key, NO_BYTES);
}

/* Each record has taken effect already, and the RADIUS thread saves it. */
static void commit(void *gateway)
{
}

struct part_owner copied_tunnels_owner(struct gateway *gateway)
{
	return (struct part_owner){gateway, walk, apply, discard, commit};
}
