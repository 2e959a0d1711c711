/*
 * Which lcore a datagram is for, and which bearer. Fetching a bearer stalls the CPU for longer than
 * all the checks take, so whatever does not need the bearer is done here, in the shadow of that.
 */
#include "userplane/gtpu.h"

#include "userplane/internal.h"

struct sorted {
	struct datagrams mux, rtp[SIDES], gtpu[SIDES];
};

static uint32_t mux_slot(const struct bearer_space *space, const struct rte_mbuf *packet)
{
	const uint8_t *header = udp_data(packet), *end = header + udp_data_len(packet);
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
	if (packet_family(packet) != IP_V4 ||
	    packet->data_len < IPV4_HEADER_SIZE + UDP_HEADER_SIZE + GTPU_HEADER_SIZE)
		return 0;

	unsigned port = rte_be_to_cpu_16(packet_udp(packet)->dst_port);
	uint32_t slot;
	if (port == GTPU_PORT)
		slot = load_be32(udp_data(packet) + GTPU_TEID_OFFSET) & table->space.tunnel_mask;
	else if (port == config->user_plane.mux_port)
		slot = mux_slot(&table->space, packet);
	else
		slot = rtp_slot(&table->space, packet_address_index(packet), port);
	return worker_of_slot(&table->space, port == GTPU_PORT ? DOMAIN_PS : DOMAIN_CS, slot) %
	       user_plane_count(config);
}

static __rte_always_inline void add(struct datagrams *kind, struct datagram datagram)
{
	*kind->end++ = datagram;
}

static __rte_always_inline bool is_gtpu(const uint8_t *header, unsigned len)
{
	return (likely(len >= GTPU_HEADER_SIZE + GTPU_OPTIONS_SIZE) ||
		(len >= GTPU_HEADER_SIZE && !(header[0] & GTPU_HAS_OPTIONS))) &&
	       (load_be32(header) & ((uint32_t)GTPU_VERSION_MASK << 24 | UINT16_MAX)) ==
		       (GTPU_VERSION_1 << 24) + len - GTPU_HEADER_SIZE;
}

/* The steering has made its tunnel this lcore's. */
static __rte_always_inline void sort_gtpu(struct user_plane *plane, struct datagram datagram,
					  enum side from, struct sorted *sorted)
{
	const uint8_t *header = payload_of(datagram.ip);

	if (unlikely(!is_gtpu(header, datagram.len))) {
		discard(datagram.packet, COUNTER_gtpu_malformed);
	} else if (unlikely(header[1] < GTPU_END_MARKER)) {
		gtpu_receive_signalling(plane, datagram.packet, from);
	} else {
		datagram.relay =
			&plane->table.relays[DOMAIN_PS][load_be32(header + GTPU_TEID_OFFSET) &
							plane->table.space.tunnel_mask];
		rte_prefetch0(datagram.relay);
		add(&sorted->gtpu[from], datagram);
	}
}

static __rte_always_inline void sort_rtp(struct user_plane *plane, struct datagram datagram,
					 enum side from, struct sorted *sorted)
{
	uint32_t slot = rtp_slot(&plane->table.space, packet_address_index(datagram.packet),
				 rte_be_to_cpu_16(udp_of(datagram.ip)->dst_port));

	if (unlikely(slot == NO_SLOT || !is_own_slot(plane, slot))) {
		discard(datagram.packet, COUNTER_unknown_bearer);
		return;
	}
	datagram.relay = &plane->table.relays[DOMAIN_CS][slot];
	rte_prefetch0(datagram.relay);
	add(&sorted->rtp[from], datagram);
}

static __rte_always_inline void sort_datagram(struct user_plane *plane, struct rte_mbuf *packet,
					      struct rte_ipv4_hdr *ip, enum side from,
					      struct sorted *sorted)
{
	const struct rte_udp_hdr *udp = udp_of(ip);
	unsigned len = packet->data_len;
	const struct datagram datagram = {packet, ip, NULL, len - HEADERS_SIZE};

	if (unlikely(len < HEADERS_SIZE ||
		     rte_be_to_cpu_16(udp->dgram_len) != len - IPV4_HEADER_SIZE))
		discard(packet, COUNTER_udp_malformed);
	else if (udp->dst_port == RTE_BE16(GTPU_PORT))
		sort_gtpu(plane, datagram, from, sorted);
	else if (rte_be_to_cpu_16(udp->dst_port) == plane->config->user_plane.mux_port &&
		 udp->dst_port && from == SIDE_HNB)
		add(&sorted->mux, datagram);
	else
		sort_rtp(plane, datagram, from, sorted);
}

static void clear(struct sorted *sorted)
{
	sorted->mux.end = sorted->mux.items;
	for (enum side side = 0; side < SIDES; side++) {
		sorted->rtp[side].end = sorted->rtp[side].items;
		sorted->gtpu[side].end = sorted->gtpu[side].items;
	}
}

static void relay_sorted(struct user_plane *plane, struct sorted *sorted)
{
	if (datagram_count(&sorted->mux))
		mux_demultiplex(plane, &sorted->mux);
	for (enum side side = 0; side < SIDES; side++) {
		if (datagram_count(&sorted->rtp[side]))
			rtp_relay(plane, &sorted->rtp[side], side);
		if (datagram_count(&sorted->gtpu[side]))
			gtpu_relay(plane, &sorted->gtpu[side], side);
	}
}

/* So many at a time as stay in the first-level cache and TLB from sorting to sending. */
void user_plane_relay(struct user_plane *plane, struct net_burst *burst, millis_t now)
{
	struct rte_mbuf **next = burst->packets, **end = next + burst->count;
	struct sorted sorted;

	plane->now = now;
	burst->count = 0;
	while (next < end) {
		clear(&sorted);
		for (struct rte_mbuf **stop = next + MIN(end - next, DATAGRAMS_PER_PASS);
		     next < stop; next++) {
			struct rte_ipv4_hdr *ip = packet_ip(*next);

			if (unlikely(packet_protocol(*next) != IPPROTO_UDP))
				burst->packets[burst->count++] = *next;
			else if (unlikely(packet_family(*next) != IP_V4))
				rte_pktmbuf_free(*next);
			else if ((*next)->port == PORT_ACCESS)
				sort_datagram(plane, *next, ip, SIDE_HNB, &sorted);
			else
				sort_datagram(plane, *next, ip, SIDE_CORE, &sorted);
		}
		relay_sorted(plane, &sorted);
	}
}
