#include "userplane/mux.h"

#include "base/log.h"
#include "userplane/plans.h"

/* A call may need its address in either family, so it cannot use one that has no counterpart. */
static void warn_of_unused_addresses(const struct config *config)
{
	for (enum port_id id = PORT_ACCESS; id <= PORT_CORE; id++) {
		unsigned ipv4 = port_address_count(&config->ports[id], IP_V4);
		unsigned ipv6 = port_address_count(&config->ports[id], IP_V6);

		if (ipv4 && ipv6 && ipv4 != ipv6)
			LOG(WARNING,
			    "ports.%s has %u IPv4 and %u IPv6 addresses, so calls use only %u of "
			    "each; give it as many of both",
			    port_name(id), ipv4, ipv6, MIN(ipv4, ipv6));
	}
}

struct user_plane *user_plane_create(const struct config *config, struct relay_table *table,
				     struct net_lcore *net, unsigned index)
{
	struct user_plane *plane = must_calloc(1, sizeof(*plane));

	if (index == 0)
		warn_of_unused_addresses(config);
	plane->config = config;
	plane->table = *table;
	plane->net = net;
	plane->mux = must_calloc(1, sizeof(*plane->mux));
	plane->mux->end = plane->mux->frames;
	plane->index = index;
	plane->count = user_plane_count(config);
	plane->checksum_offload = net_offloads_udp_checksum(net, PORT_CORE);
	hash_init(&plane->tunnel_ends, SIDES * table->space.tunnels / plane->count);
	plane->nat_mapping_count = 4 * config->limits.hnbs;
	plane->nat_mappings = lazy_map(plane->nat_mapping_count * sizeof(struct nat_mapping));
	return plane;
}

void user_plane_destroy(struct user_plane *plane)
{
	if (!plane)
		return;
	hash_destroy(&plane->tunnel_ends);
	lazy_unmap(plane->nat_mappings, plane->nat_mapping_count * sizeof(struct nat_mapping));
	free(plane->mux);
	free(plane);
}

static void echo(const struct echo_bearer *order, struct fifo *answers)
{
	MESSAGE_SEND(answers, FROM_USER_PLANE, bearer_echoed, NO_BYTES, order->bearer,
		     order->context_id);
}

void user_plane_set_restoring(struct user_plane *plane, bool is_restoring)
{
	plane->is_restoring = is_restoring;
}

void user_plane_handle_message(struct user_plane *plane, const struct message *message,
			       struct fifo *answers)
{
	switch (MESSAGE_TYPE(message, to_user_plane)) {
	case TO_USER_PLANE_set_bearer:
		plan_follow(plane, &MESSAGE_BODY(message, set_bearer)->bearer,
			    BYTES_AS(struct bearer_plan, message->payload));
		break;
	case TO_USER_PLANE_close_bearer:
		plan_close(plane, &MESSAGE_BODY(message, close_bearer)->bearer, answers);
		break;
	case TO_USER_PLANE_echo_bearer:
		echo(MESSAGE_BODY(message, echo_bearer), answers);
		break;
	}
}
