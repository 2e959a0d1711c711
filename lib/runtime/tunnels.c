#include "runtime/tunnels.h"

#include "runtime/radius.h"

enum {
	TUNNELS_PER_STEP = 256
};

/* Returns NULL, without entering, if the gateway has no tunnels. */
static struct radius_service *enter(struct gateway *gateway)
{
	return config_has_security_gateway(gateway->config) ? radius_thread_enter(gateway->radius)
							    : NULL;
}

bool gateway_step_through_tunnels(struct gateway *gateway, uint32_t *cursor,
				  void (*visit)(void *argument, const struct tunnel_facts *facts),
				  void *argument)
{
	const struct radius_service *service = enter(gateway);

	if (!service)
		return false;

	uint32_t slots = service->tunnels.pool.touched;
	for (uint32_t end = MIN(slots, *cursor + TUNNELS_PER_STEP); *cursor < end; ++*cursor) {
		const struct tunnel *tunnel = pool_at(&service->tunnels.pool, *cursor);

		if (tunnel)
			visit(argument, &tunnel->facts);
	}
	radius_thread_leave(gateway->radius);
	return *cursor < slots;
}

struct record_walk {
	tunnel_record_visitor_t *visit;
	void *argument;
};

static void give_record(void *argument, const struct tunnel_facts *facts)
{
	const struct record_walk *walk = argument;

	tunnel_record_give(facts, false, walk->visit, walk->argument);
}

void gateway_walk_tunnels(struct gateway *gateway, tunnel_record_visitor_t *visit, void *argument)
{
	struct record_walk walk = {visit, argument};

	for (uint32_t cursor = 0;
	     gateway_step_through_tunnels(gateway, &cursor, give_record, &walk);)
		continue;
}

void gateway_watch_tunnels(struct gateway *gateway, tunnel_record_visitor_t *watcher,
			   void *argument)
{
	struct radius_service *service = enter(gateway);

	if (!service)
		return;
	service->tunnel_watcher = watcher;
	service->watcher_argument = argument;
	radius_thread_leave(gateway->radius);
}

void gateway_follow_tunnels(struct gateway *gateway, bool follows)
{
	struct radius_service *service = enter(gateway);

	if (!service)
		return;

	struct tunnels *tunnels = &service->tunnels;
	if (tunnels->is_following && !follows)
		for (uint32_t i = 0; i < tunnels->pool.touched; i++)
			if (pool_at(&tunnels->pool, i))
				tunnel_refresh(tunnels, pool_at(&tunnels->pool, i));
	tunnels->is_following = follows;
	radius_thread_leave(gateway->radius);
}

bool gateway_apply_tunnel(struct gateway *gateway, struct bytes key, struct bytes value)
{
	struct radius_service *service = enter(gateway);

	if (!service)
		return true;

	bool is_good = tunnel_record_apply(&service->tunnels, key, value);
	radius_thread_leave(gateway->radius);
	return is_good;
}
