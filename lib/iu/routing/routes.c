#include "iu/routing/routes.h"

#include "iu/output/mtp.h"

/*
 * A reference is also the Iu Signalling Connection Identifier, whose top bit is 0 when the RNC
 * assigns it (TS 25.413 9.2.1.38). References count up, so a freed one is not soon seen again.
 */
enum {
	REFERENCE_LIMIT = 1 << 23,
};

/* The table is twice as large as needed, so that a free slot is found quickly. */
uint32_t references_mask(const struct config *config)
{
	uint32_t capacity = config->limits.connections + config_emergency_reserve(config);

	return MIN(round_up_pow2(2 * capacity), REFERENCE_LIMIT) - 1;
}

void references_init(struct references *references, const struct config *config)
{
	*references = (struct references){.mask = references_mask(config)};
	references->routes = lazy_map((references->mask + 1UL) * sizeof(struct route));
	/* After a restart, the core may still hold the references of the last run. */
	references->last = random_seed() % REFERENCE_LIMIT;
}

void references_destroy(struct references *references)
{
	fifo_clear(&references->held_downlink);
	fifo_clear(&references->held_uplink);
	fifo_clear(&references->returned);
	lazy_unmap(references->routes, (references->mask + 1UL) * sizeof(struct route));
}

bool references_have_room(const struct iu *iu, bool emergency)
{
	return iu->references.in_use <
	       iu->config->limits.connections +
		       (emergency ? config_emergency_reserve(iu->config) : 0);
}

struct route *route_find(const struct iu *iu, uint32_t reference)
{
	struct route *route = &iu->references.routes[reference & iu->references.mask];

	return reference && route->reference == reference ? route : NULL;
}

struct route *route_add(struct iu *iu, uint32_t reference, struct node *node, uint32_t point_code,
			uint8_t link)
{
	struct route *route = &iu->references.routes[reference & iu->references.mask];

	*route = (struct route){.reference = reference,
				.point_code = point_code,
				.node = node->number,
				.link = link};
	iu->references.in_use++;
	node->connections++;
	return route;
}

static void prefetch_route(const struct references *references, uint32_t reference)
{
	prefetch_lines(&references->routes[reference & references->mask], sizeof(struct route));
}

void iu_prefetch_uplink(const struct iu *iu, struct fifo messages)
{
	struct message message;

	while (message_receive(&messages, &message))
		if (message.type == TO_IU_uplink_sccp)
			prefetch_route(&iu->references,
				       MESSAGE_BODY(&message, uplink_sccp)->connection.reference);
}

void iu_prefetch_downlink(const struct iu *iu, struct bytes m3ua)
{
	uint32_t reference;

	if (sccp_peek_destination(m3ua_guess_data(m3ua), &reference))
		prefetch_route(&iu->references, reference);
}

struct route *route_create(struct iu *iu, struct node *node, uint32_t point_code, uint8_t link)
{
	struct references *references = &iu->references;

	do
		references->last = references->last % (REFERENCE_LIMIT - 1) + 1;
	while (references->routes[references->last & references->mask].reference);
	return route_add(iu, references->last, node, point_code, link);
}

void route_free(struct iu *iu, struct route *route)
{
	if (route->inbound)
		pool_free(&iu->inbound.entries, pool_at(&iu->inbound.entries, route->inbound - 1));
	iu->nodes[route->node].connections--;
	iu->references.in_use--;
	route->reference = 0;
}

void route_send(struct iu *iu, struct route *route, struct bytes sccp)
{
	mtp_send(iu, &iu->nodes[route->node], &route->link, route->point_code, route->reference,
		 sccp);
}

struct downlink_name route_name(const struct route *route)
{
	return (struct downlink_name){route->connection, route->reference, route->point_code,
				      route->node, route->moves};
}

void route_pass_on(struct iu *iu, const struct route *route, struct bytes sccp)
{
	if (sccp.len)
		TELL_WORKER(iu->directory, route->worker, downlink_sccp, sccp, route_name(route));
	else
		TELL_WORKER(iu->directory, route->worker, reset_connection, NO_BYTES,
			    route_name(route));
}

void route_deliver(struct iu *iu, const struct route *route, struct bytes sccp)
{
	if (route_awaits_fence(route))
		fifo_push(&iu->references.held_downlink, BYTES_OF(route->reference), sccp);
	else
		route_pass_on(iu, route, sccp);
}

/*
 * The old worker answers the fence behind the uplink that it has sent, and behind any downlink that
 * it has to return. Until then, both directions of the new worker wait.
 */
void route_reassign(struct iu *iu, uint32_t reference, unsigned worker)
{
	struct route *route = route_find(iu, reference);

	if (!route)
		return;
	TELL_WORKER(iu->directory, route->worker, fence, NO_BYTES, route->reference, route->moves);
	route->moves++;
	route->worker = worker;
	route->connection = 0;
}

static void release_held_downlink(struct iu *iu)
{
	struct fifo held = iu->references.held_downlink;
	struct bytes record;

	iu->references.held_downlink = (struct fifo){0};
	while (fifo_pop(&held, &record)) {
		const struct route *route = route_find(iu, *BYTES_AS(uint32_t, record));

		if (route)
			route_deliver(iu, route, bytes_from(record, sizeof(uint32_t)));
		else
			COUNT(sccp_unknown_reference);
	}
	fifo_clear(&held);
}

/* Carries the message out, or holds it for its turn. Returns true if a fence has passed. */
static bool take_uplink(struct iu *iu, const struct uplink_name *name,
			const struct message *message)
{
	struct route *route = route_find(iu, name->reference);

	DEBUG_ASSERT(message->type == TO_IU_uplink_sccp || message->type == TO_IU_free_reference ||
		     message->type == TO_IU_fence_reached);
	if (!route)
		return false;
	if (name->moves != route->fences_passed) {
		message_keep(&iu->references.held_uplink, message);
	} else if (message->type == TO_IU_uplink_sccp) {
		route_send(iu, route, message->payload);
	} else if (message->type == TO_IU_free_reference) {
		route_free(iu, route);
	} else if (message->type == TO_IU_fence_reached) {
		route->fences_passed++;
		return true;
	}
	return false;
}

/* Returns true if a further fence has passed, so that more of the held messages may go on. */
static bool release_held_uplink(struct iu *iu)
{
	struct fifo held = iu->references.held_uplink;
	struct message message;
	bool fence_passed = false;

	iu->references.held_uplink = (struct fifo){0};
	/* The body of each of these messages begins with the connection's name. */
	while (message_receive(&held, &message)) {
		if (fence_passed)
			message_keep(&iu->references.held_uplink, &message);
		else
			fence_passed = take_uplink(iu, message.body, &message);
	}
	fifo_clear(&held);
	return fence_passed;
}

void route_handle_uplink(struct iu *iu, const struct uplink_name *name,
			 const struct message *message)
{
	if (!take_uplink(iu, name, message))
		return;
	while (release_held_uplink(iu))
		continue;
	release_held_downlink(iu);
}

static void reset_if_listed(struct iu *iu, const struct node *node,
			    const struct ranap_reset_list *list, uint32_t slot)
{
	const struct route *route = &iu->references.routes[slot & iu->references.mask];

	if (route->reference && !route->inbound && route->node == node->number &&
	    ranap_reset_list_has(list, route->reference))
		route_deliver(iu, route, NO_BYTES);
}

/* However wide the ranges are, this looks at no more slots than there are. */
void routes_reset_listed(struct iu *iu, const struct node *node,
			 const struct ranap_reset_list *list)
{
	uint64_t named = 0;

	for (unsigned i = 0; i < list->count; i++)
		named += list->ranges[i].last - list->ranges[i].first + 1;
	if (named > iu->references.mask) {
		for (uint32_t slot = 0; slot <= iu->references.mask; slot++)
			reset_if_listed(iu, node, list, slot);
		return;
	}
	for (unsigned i = 0; i < list->count; i++)
		for (uint32_t reference = list->ranges[i].first; reference <= list->ranges[i].last;
		     reference++)
			reset_if_listed(iu, node, list, reference);
}
