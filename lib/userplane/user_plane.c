#include "userplane/internal.h"

#include "userplane/gtpu.h"

struct user_plane *user_plane_create(const struct config *config, struct relay_table *table,
				     struct net_lcore *net, unsigned index)
{
	struct user_plane *plane = must_calloc(1, sizeof(*plane));

	plane->config = config;
	plane->table = *table;
	plane->net = net;
	plane->index = index;
	plane->count = user_plane_count(config);
	plane->next_ip_id = random_seed();
	plane->checksum_offload = net_offloads_udp_checksum(net, PORT_CORE);
	hash_init(&plane->tunnel_ends, SIDES * table->space.tunnels / plane->count);
	return plane;
}

void user_plane_destroy(struct user_plane *plane)
{
	if (!plane)
		return;
	hash_destroy(&plane->tunnel_ends);
	free(plane);
}

static uint32_t mux_slot(const struct bearer_space *space, const struct rte_mbuf *packet)
{
	const uint8_t *header = udp_data(packet), *end = header + udp_data_len(packet);
	uint32_t slot = NO_SLOT;

	for (; slot == NO_SLOT && header + MUX_HEADER_SIZE <= end;
	     header += MUX_HEADER_SIZE + header[2])
		slot = rtp_slot(space, packet_address_index(packet), 2U * load_be16(header));
	return slot;
}

/* An HNB's bearers are one worker's unless relocated, so a multiplexed packet goes by its first
 * frame. */
unsigned user_plane_for(const struct config *config, const struct relay_table *table,
			const struct rte_mbuf *packet)
{
	if (packet->data_len < IPV4_HEADER_SIZE + UDP_HEADER_SIZE + GTPU_HEADER_SIZE)
		return 0;

	unsigned port = rte_be_to_cpu_16(packet_udp(packet)->dst_port);
	uint32_t slot;
	if (port == GTPU_PORT)
		slot = load_be32(udp_data(packet) + GTPU_TEID_OFFSET) & table->space.tunnel_mask;
	else if (port == config->user_plane.mux_port)
		slot = mux_slot(&table->space, packet);
	else
		slot = rtp_slot(&table->space, packet_address_index(packet), port);
	return user_plane_of_slot(config, slot);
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
		(struct relay_end){rte_cpu_to_be_32(plan->hnb.v4), wire_id(domain, plan->hnb_id),
				   rte_cpu_to_be_32(ports[PORT_ACCESS].address[index].address.v4)};
	relay->ends[SIDE_CORE] =
		(struct relay_end){rte_cpu_to_be_32(plan->core.v4), wire_id(domain, plan->core_id),
				   rte_cpu_to_be_32(ports[PORT_CORE].address[index].address.v4)};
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

		set_relay(plane, relay, message,
			  (const struct bearer_plan *)(const void *)payload.data);
	else
		close_relay(plane, relay, message, answers);
	if (message->bearer.domain == DOMAIN_PS)
		index_tunnel(plane, message->bearer.slot);
}

struct sorted {
	struct packets mux, rtp[SIDES], gtpu[SIDES];
};

static inline void sort_datagram(const struct user_plane *plane, struct rte_mbuf *packet,
				 struct sorted *sorted)
{
	const struct rte_udp_hdr *udp = packet_udp(packet);
	enum side from = packet->port == PORT_ACCESS ? SIDE_HNB : SIDE_CORE;
	struct packets *kind = &sorted->rtp[from];

	if (unlikely(packet->data_len < IPV4_HEADER_SIZE + UDP_HEADER_SIZE ||
		     rte_be_to_cpu_16(udp->dgram_len) != packet->data_len - IPV4_HEADER_SIZE)) {
		discard(packet, COUNTER_udp_malformed);
		return;
	}
	if (udp->dst_port == RTE_BE16(GTPU_PORT))
		kind = &sorted->gtpu[from];
	else if (rte_be_to_cpu_16(udp->dst_port) == plane->config->user_plane.mux_port &&
		 udp->dst_port && from == SIDE_HNB)
		kind = &sorted->mux;
	kind->packets[kind->count++] = packet;
}

void user_plane_relay(struct user_plane *plane, struct net_burst *burst, millis_t now)
{
	struct sorted sorted;
	unsigned others = 0;

	if (!burst->count)
		return;
	plane->now = now;
	sorted.mux.count = 0;
	for (enum side side = 0; side < SIDES; side++)
		sorted.rtp[side].count = sorted.gtpu[side].count = 0;
	for (unsigned i = 0; i < burst->count; i++) {
		if (likely(packet_ip(burst->packets[i])->next_proto_id == IPPROTO_UDP))
			sort_datagram(plane, burst->packets[i], &sorted);
		else
			burst->packets[others++] = burst->packets[i];
	}
	burst->count = others;
	if (sorted.mux.count)
		mux_demultiplex(plane, &sorted.mux);
	for (enum side side = 0; side < SIDES; side++) {
		if (sorted.rtp[side].count)
			rtp_relay(plane, &sorted.rtp[side], side);
		if (sorted.gtpu[side].count)
			gtpu_relay(plane, &sorted.gtpu[side], side);
	}
}
