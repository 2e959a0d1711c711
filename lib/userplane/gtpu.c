/* GTP-U tunnels, both ways. Only the TEID changes: optional fields and extension headers pass as
 * they are. */
#include "userplane/gtpu.h"

#include "userplane/internal.h"

static inline bool is_well_formed(const struct rte_mbuf *packet)
{
	const uint8_t *header = udp_data(packet);
	unsigned len = udp_data_len(packet);

	return len >= GTPU_HEADER_SIZE && (header[0] & GTPU_VERSION_MASK) == GTPU_VERSION_1 &&
	       load_be16(header + 2) == len - GTPU_HEADER_SIZE &&
	       (len >= GTPU_HEADER_SIZE + GTPU_OPTIONS_SIZE || !(header[0] & GTPU_HAS_OPTIONS));
}

static inline packet_word_t *teid_of(const struct rte_mbuf *packet)
{
	return (packet_word_t *)(void *)(udp_data(packet) + GTPU_TEID_OFFSET);
}

/* The source port may be any (4.4.2.3). */
static inline bool is_from_peer(const struct user_plane *plane, const struct relay *relay,
				const struct rte_mbuf *packet, enum side from)
{
	rte_be32_t source = packet_ip(packet)->src_addr;

	return likely(source == relay->ends[from].address) ||
	       (from == SIDE_HNB && is_from_other_hnb(plane, DOMAIN_PS, relay, source));
}

static void refuse(struct user_plane *plane, const struct relay *relay, struct rte_mbuf *packet,
		   enum side from)
{
	rte_be32_t teid = *teid_of(packet);

	if (!teid || relay->own_id != teid) {
		/* 7.3.1 */
		if (teid && udp_data(packet)[1] == GTPU_G_PDU)
			gtpu_report_unknown_teid(plane, packet, teid);
		discard(packet, COUNTER_unknown_bearer);
	} else {
		discard(packet, is_from_peer(plane, relay, packet, from)
					? COUNTER_bearer_not_ready
					: COUNTER_bearer_wrong_source);
	}
}

/* Leaves the packets that belong to a tunnel, and fetches their bearers. The steering has made them
 * this lcore's. */
static void find_tunnels(struct user_plane *plane, struct packets *packets, struct relay **relays,
			 enum side from)
{
	struct relay *table = plane->table.relays[DOMAIN_PS];
	uint32_t mask = plane->table.space.tunnel_mask;
	unsigned count = 0;

	for (unsigned i = 0; i < packets->count; i++) {
		struct rte_mbuf *packet = packets->packets[i];

		if (unlikely(!is_well_formed(packet))) {
			discard(packet, COUNTER_gtpu_malformed);
		} else if (unlikely(udp_data(packet)[1] < GTPU_END_MARKER)) {
			gtpu_receive_signalling(plane, packet, from);
		} else {
			relays[count] = &table[rte_be_to_cpu_32(*teid_of(packet)) & mask];
			rte_prefetch0(relays[count]);
			packets->packets[count++] = packet;
		}
	}
	packets->count = count;
}

void gtpu_relay(struct user_plane *plane, struct packets *packets, enum side from)
{
	struct relay *relays[NET_MAX_RECEIVE];
	uint8_t dscp = plane->config->dscp.data;
	unsigned count = 0, octets = 0;

	find_tunnels(plane, packets, relays, from);
	for (unsigned i = 0; i < packets->count; i++) {
		struct rte_mbuf *packet = packets->packets[i];
		struct relay *relay = relays[i];
		const struct relay_end to = relay->ends[!from];
		rte_be32_t teid = *teid_of(packet);

		if (unlikely(relay->own_id != teid || !is_from_peer(plane, relay, packet, from) ||
			     !to.id)) {
			refuse(plane, relay, packet, from);
			continue;
		}
		octets += udp_data_len(packet);
		count_on(relay, from, udp_data_len(packet));
		*teid_of(packet) = to.id;
		readdress(plane, packet, to, RTE_BE16(GTPU_PORT), RTE_BE16(GTPU_PORT), dscp,
			  (uint64_t)~teid + to.id);
		packets->packets[count++] = packet;
	}
	counter_add(from == SIDE_HNB ? COUNTER_gtpu_uplink_packets : COUNTER_gtpu_downlink_packets,
		    count);
	counter_add(from == SIDE_HNB ? COUNTER_gtpu_uplink_bytes : COUNTER_gtpu_downlink_bytes,
		    octets);
	net_send_burst(plane->net, port_of(!from), packets->packets, count);
}
