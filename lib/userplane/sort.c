/*
 * Which lcore a datagram is for, and which bearer. Fetching a bearer stalls the CPU for longer than
 * all the checks take, so whatever does not need the bearer is done here, in the shadow of that.
 */
#include "userplane/gtpu.h"

#include "net/vector_sum.h"
#include "userplane/internal.h"

static uint32_t mux_slot(const struct bearer_space *space, const struct rte_mbuf *packet)
{
	const uint8_t *header = udp_data(packet).data, *end = header + udp_data(packet).len;
	uint32_t slot = NO_SLOT;

	for (; slot == NO_SLOT && header + MUX_HEADER_SIZE <= end;
	     header += MUX_HEADER_SIZE + header[2])
		slot = rtp_slot(space, packet_address_index(packet), 2U * load_be16(header));
	return slot;
}

/* An HNB's bearers are one worker's unless relocated, so a bundle goes by its first frame. */
unsigned user_plane_for(const struct config *config, const struct relay_table *table,
			const struct rte_mbuf *packet)
{
	if (packet_payload(packet).len < UDP_HEADER_SIZE + GTPU_HEADER_SIZE)
		return 0;

	unsigned port = rte_be_to_cpu_16(packet_udp(packet)->dst_port);
	uint32_t slot;
	if (port == GTPU_PORT)
		slot = load_be32(udp_data(packet).data + GTPU_TEID_OFFSET) &
		       table->space.tunnel_mask;
	else if (port == config->user_plane.mux_port)
		slot = mux_slot(&table->space, packet);
	else
		slot = rtp_slot(&table->space, packet_address_index(packet), port);
	return worker_of_slot(&table->space, port == GTPU_PORT ? DOMAIN_PS : DOMAIN_CS, slot) %
	       user_plane_count(config);
}

static __rte_always_inline struct sorted *sorted_of(struct user_plane *plane, enum ip_family family)
{
	return &plane->sorted[family - IP_V4];
}

static __rte_always_inline void add(struct datagrams *kind, struct rte_mbuf *packet,
				    struct rte_udp_hdr *udp, struct relay *relay)
{
	size_t index = kind->count++;

	kind->packets[index] = packet;
	kind->udp[index] = udp;
	kind->relays[index] = relay;
}

/* `mask` selects the bits of the message type that must be set. */
static __rte_always_inline bool is_gtpu(const uint8_t *header, unsigned len, uint32_t type_mask)
{
	return (likely(len >= GTPU_HEADER_SIZE + GTPU_OPTIONS_SIZE) ||
		(len >= GTPU_HEADER_SIZE && !(header[0] & GTPU_HAS_OPTIONS))) &&
	       (load_be32(header) &
		((uint32_t)GTPU_VERSION_MASK << 24 | type_mask << 16 | UINT16_MAX)) ==
		       (GTPU_VERSION_1 << 24 | type_mask << 16) + len - GTPU_HEADER_SIZE;
}

__rte_cold static void take_other_gtpu(struct user_plane *plane, struct rte_mbuf *packet,
				       enum side from)
{
	if (is_gtpu(udp_data(packet).data, udp_data(packet).len, 0))
		gtpu_receive_signalling(plane, packet, from);
	else
		discard(packet, COUNTER_gtpu_malformed);
}

/* G-PDUs and End Markers are relayed. The steering has made their tunnel this lcore's. */
static __rte_always_inline void sort_gtpu(struct user_plane *plane, struct rte_mbuf *packet,
					  struct rte_udp_hdr *udp, unsigned len, enum side from,
					  enum ip_family family)
{
	const uint8_t *header = payload_of(udp);

	if (unlikely(!is_gtpu(header, len - UDP_HEADER_SIZE, GTPU_END_MARKER))) {
		take_other_gtpu(plane, packet, from);
		return;
	}

	uint32_t slot = load_be32(header + GTPU_TEID_OFFSET) & plane->table.space.tunnel_mask;
	struct relay *relay = &plane->table.relays[DOMAIN_PS][slot];
	rte_prefetch0(relay);
	add(&sorted_of(plane, family)->gtpu[from], packet, udp, relay);
}

static __rte_always_inline void sort_rtp(struct user_plane *plane, struct rte_mbuf *packet,
					 struct rte_udp_hdr *udp, enum side from,
					 enum ip_family family)
{
	uint32_t slot =
		rtp_slot(&plane->table.space, packet_address_index(packet), SWAP_16(udp->dst_port));

	if (unlikely(slot == NO_SLOT || !is_own_slot(plane, slot))) {
		net_report_closed_port(plane->net, packet);
		discard(packet, COUNTER_unknown_bearer);
		return;
	}

	struct relay *relay = &plane->table.relays[DOMAIN_CS][slot];
	rte_prefetch0(relay);
	add(&sorted_of(plane, family)->rtp[from], packet, udp, relay);
}

/* Returns false if the packet is not UDP. IPv6 demands a checksum (RFC 8200 8.1). */
static __rte_always_inline bool sort_packet(struct user_plane *plane, struct rte_mbuf *packet,
					    enum side from, enum ip_family family)
{
	struct rte_udp_hdr *udp =
		rte_pktmbuf_mtod_offset(packet, struct rte_udp_hdr *, ip_header_size(family));
	unsigned len = packet->data_len - ip_header_size(family);

	if (unlikely((family == IP_V6 ? packet_ipv6(packet)->proto
				      : packet_ip(packet)->next_proto_id) != IPPROTO_UDP))
		return false;
	if (unlikely(len < UDP_HEADER_SIZE || udp_len(udp) != len ||
		     (family == IP_V6 && !udp->dgram_cksum)))
		discard(packet, COUNTER_udp_malformed);
	else if (udp->dst_port == RTE_BE16(GTPU_PORT))
		sort_gtpu(plane, packet, udp, len, from, family);
	else if (from == SIDE_HNB && udp->dst_port &&
		 SWAP_16(udp->dst_port) == plane->config->user_plane.mux_port)
		add(&sorted_of(plane, family)->mux, packet, udp, NULL);
	else
		sort_rtp(plane, packet, udp, from, family);
	return true;
}

/* What is not UDP is put back into the burst. */
FOR_EACH_VECTOR_UNIT static void sort(struct user_plane *plane, struct rte_mbuf **next,
				      struct rte_mbuf **end, struct net_burst *burst)
{
	for (; next < end; next++) {
		struct rte_mbuf *packet = *next;

		if (!FOR_SIDE_AND_FAMILY(packet->port == PORT_ACCESS ? SIDE_HNB : SIDE_CORE,
					 packet_family(packet), sort_packet, plane, packet))
			burst->packets[burst->count++] = packet;
	}
}

static void relay_sorted(struct user_plane *plane, enum ip_family family)
{
	struct sorted *sorted = sorted_of(plane, family);

	if (sorted->mux.count)
		mux_demultiplex(plane, &sorted->mux, family);
	sorted->mux.count = 0;
	for (enum side side = 0; side < SIDES; side++) {
		if (sorted->rtp[side].count)
			rtp_relay(plane, &sorted->rtp[side], side, family);
		if (sorted->gtpu[side].count)
			gtpu_relay(plane, &sorted->gtpu[side], side, family);
		sorted->rtp[side].count = sorted->gtpu[side].count = 0;
	}
}

/* So many at a time as stay in the first-level cache and TLB from sorting to sending. */
void user_plane_relay(struct user_plane *plane, struct net_burst *burst, millis_t now)
{
	struct rte_mbuf **next = burst->packets, **end = next + burst->count;

	plane->now = now;
	burst->count = 0;
	for (size_t count; next < end; next += count) {
		count = MIN(end - next, DATAGRAMS_PER_PASS);
		sort(plane, next, next + count, burst);
		relay_sorted(plane, IP_V4);
		relay_sorted(plane, IP_V6);
	}
}
