/* Sets up the state of iu.h, and hands each message to its procedure. */
#include "iu/control/availability.h"
#include "iu/control/link_drain.h"
#include "iu/control/link_life.h"
#include "iu/control/link_settings.h"
#include "iu/control/node_settings.h"
#include "iu/control/resumption.h"
#include "iu/input/connections.h"
#include "iu/input/inbound.h"
#include "iu/internal.h"
#include "iu/routing/information.h"
#include "iu/routing/paging.h"
#include "iu/routing/routes.h"

#include <stdlib.h>

static void on_connection_moved(void *iu, uint32_t reference, unsigned worker)
{
	route_reassign(iu, reference, worker);
	connections_retry_returned(iu);
}

struct iu *iu_create(const struct config *config, const struct iu_host *host,
		     struct directory *directory, millis_t now)
{
	struct iu *iu = must_calloc(1, sizeof(*iu));

	uint32_t connections = config->limits.connections + config_emergency_reserve(config);

	iu->host = *host;
	iu->now = now - 1; /* so that the first poll has timers to run */
	references_init(&iu->references, config);
	inbound_init(&iu->inbound, connections);
	iu->directory = directory;
	directory->connection_moved = on_connection_moved;
	directory->listener = iu;
	paging_records_init(&iu->paged);
	iu_reconfigure(iu, config);
	return iu;
}

void iu_reconfigure(struct iu *iu, const struct config *config)
{
	iu->config = iu->directory->config = config;
	links_configure(iu);
	nodes_configure(iu);
}

void iu_destroy(struct iu *iu)
{
	if (!iu)
		return;
	for (unsigned i = 0; i < MAX_LINKS; i++) {
		fifo_clear(&iu->links[i].control);
		fifo_clear(&iu->links[i].backlog);
		fifo_clear(&iu->links[i].returned);
	}
	paging_records_destroy(&iu->paged);
	inbound_destroy(&iu->inbound);
	references_destroy(&iu->references);
	free(iu);
}

/* A link that is awaited after a restart holds messages, so it stays until that wait is over. */
static void run_link(struct iu *iu, struct link *link)
{
	bool is_awaited = iu->awaited & link_bit(iu, link);

	if (!is_awaited && link->removed && link->state == LINK_DOWN &&
	    !(iu->awaited & link_bit(iu, link))) {
		link_forget(iu, link);
		nodes_configure(iu);
		return;
	}
	if (!is_awaited)
		link_follow_operator(iu, link);
	asp_run_timer(iu, link);
}

void iu_poll(struct iu *iu, millis_t now)
{
	if (now == iu->now)
		return;
	iu->now = now;
	FOR_EACH_LINK (iu, link)
		run_link(iu, link);
	if (iu->awaited)
		resumption_run(iu);
	FOR_EACH_NODE (iu, node)
		node_run_timers(iu, node);
	inbound_run_timers(iu);
}

void iu_handle_message(struct iu *iu, unsigned worker, const struct message *message)
{
	switch (MESSAGE_TYPE(message, to_iu)) {
	case TO_IU_uplink_sccp:
		route_handle_uplink(iu, &MESSAGE_BODY(message, uplink_sccp)->connection, message);
		break;
	case TO_IU_free_reference:
		route_handle_uplink(iu, &MESSAGE_BODY(message, free_reference)->connection,
				    message);
		break;
	case TO_IU_fence_reached:
		route_handle_uplink(iu, &MESSAGE_BODY(message, fence_reached)->connection, message);
		connections_retry_returned(iu);
		break;
	case TO_IU_open_connection:
		connections_open(iu, worker, MESSAGE_BODY(message, open_connection),
				 message->payload);
		break;
	case TO_IU_returned_downlink:
		connections_take_back(iu, message);
		break;
	case TO_IU_restored_route:
		connections_restore(iu, worker, MESSAGE_BODY(message, restored_route));
		break;
	case TO_IU_uplink_information:
		information_from_hnb(iu, worker, MESSAGE_BODY(message, uplink_information),
				     message->payload);
		break;
	}
}
