#include "userplane/mux.h"

struct user_plane *user_plane_create(const struct config *config, struct relay_table *table,
				     struct net_lcore *net, unsigned index)
{
	struct user_plane *plane = must_calloc(1, sizeof(*plane));

	plane->config = config;
	plane->table = *table;
	plane->net = net;
	plane->mux = must_calloc(1, sizeof(*plane->mux));
	plane->mux->end = plane->mux->frames;
	plane->index = index;
	plane->count = user_plane_count(config);
	plane->checksum_offload = net_offloads_udp_checksum(net, PORT_CORE);
	hash_init(&plane->tunnel_ends, SIDES * table->space.tunnels / plane->count);
	return plane;
}

void user_plane_destroy(struct user_plane *plane)
{
	if (!plane)
		return;
	hash_destroy(&plane->tunnel_ends);
	free(plane->mux);
	free(plane);
}

static void index_tunnel(struct user_plane *plane, uint32_t slot)
{
	const struct relay *relay = &plane->table.relays[DOMAIN_PS][slot];

	for (enum side side = 0; side < SIDES; side++) {
		struct hash_link *link = &plane->table.tunnel_ends[slot][side];

		hash_remove(link);
		if (relay->ends[side].id)
			hash_insert(
				&plane->tunnel_ends, link,
				tunnel_end_key(relay->ends[side].address, relay->ends[side].id));
	}
}

static uint32_t wire_id(enum cn_domain domain, uint32_t id)
{
	return domain == DOMAIN_PS ? rte_cpu_to_be_32(id) : rte_cpu_to_be_16(id);
}

static void set_relay(const struct user_plane *plane, struct relay *relay,
		      const struct message *message, const struct bearer_plan *plan)
{
	enum cn_domain domain = message->bearer.domain;
	unsigned index = address_index_of(&plane->table.space, domain, message->bearer.slot);
	const struct port_config *ports = plane->config->ports;

	relay->ends[SIDE_HNB] =
		(struct relay_end){rte_cpu_to_be_32(ports[PORT_ACCESS].address[index].address.v4),
				   rte_cpu_to_be_32(plan->hnb.v4), wire_id(domain, plan->hnb_id)};
	relay->ends[SIDE_CORE] =
		(struct relay_end){rte_cpu_to_be_32(ports[PORT_CORE].address[index].address.v4),
				   rte_cpu_to_be_32(plan->core.v4), wire_id(domain, plan->core_id)};
	relay->own_id = wire_id(domain, plan->own_id);
	relay->learn_port = plan->learn_port;

	struct other_hnb *other = &plane->table.other_hnbs[domain][message->bearer.slot];
	if (plan->other_until || other->until) /* else its page need not become resident */
		*other =
			(struct other_hnb){rte_cpu_to_be_32(plan->other_hnb.v4), plan->other_until};
}

static void close_relay(const struct user_plane *plane, struct relay *relay,
			const struct message *message, struct fifo *answers)
{
	struct usage usage =
		relay_usage(&plane->table, message->bearer.domain, message->bearer.slot);

	message_send(answers,
		     &(struct message){.type = MESSAGE_BEARER_USAGE,
				       .handle = message->handle,
				       .bearer = message->bearer},
		     BYTES_OF(usage));
	for (enum side side = 0; side < SIDES; side++) {
		relay->ends[side] = (struct relay_end){0};
		atomic_store_explicit(&relay->packets[side], 0, memory_order_relaxed);
		atomic_store_explicit(&relay->octets[side], 0, memory_order_relaxed);
	}
	relay->own_id = 0;
}

void user_plane_handle_message(struct user_plane *plane, const struct message *message,
			       struct bytes payload, struct fifo *answers)
{
	struct relay *relay = &plane->table.relays[message->bearer.domain][message->bearer.slot];

	if (message->type == MESSAGE_ECHO_BEARER) {
		struct message echo = *message;

		echo.type = MESSAGE_BEARER_ECHOED;
		message_send(answers, &echo, payload);
		return;
	}
	if (message->type == MESSAGE_SET_BEARER)
		set_relay(plane, relay, message, PAYLOAD_AS(struct bearer_plan, payload));
	else
		close_relay(plane, relay, message, answers);
	if (message->bearer.domain == DOMAIN_PS)
		index_tunnel(plane, message->bearer.slot);
}
