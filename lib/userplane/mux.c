/* Checks bundles, lists their frames and fetches the bearers that those name. */
#include "userplane/mux.h"

#include "net/vector_sum.h"

enum {
	COMPRESSED = 0x8000, /* the T bit */
	BUNDLES_AHEAD = 3,
};

static __rte_always_inline bool is_intact(const struct rte_mbuf *packet,
					  const struct rte_udp_hdr *udp, enum ip_family family)
{
	return !needs_checking(packet, udp) ||
	       checksum_is_right(pseudo_sum(address_sum_of(udp, family), udp->dgram_len) +
				 vector_sum((const uint8_t *)udp, udp_len(udp)));
}

/* A relocated call stays with the lcore that it began on, and gets its frames there one by one. */
static void pass_frame_on(struct user_plane *plane, const struct rte_mbuf *bundle,
			  const uint8_t *header, unsigned owner)
{
	unsigned len = MUX_HEADER_SIZE + header[2];
	unsigned headers = ip_header_size(packet_family(bundle)) + UDP_HEADER_SIZE;
	struct rte_mbuf *packet;

	if (!net_alloc(plane->net, &packet, 1))
		return;
	packet->pkt_len = packet->data_len = headers + len;
	memcpy(rte_pktmbuf_mtod(packet, void *), rte_pktmbuf_mtod(bundle, void *), headers);
	memcpy(payload_of(packet_udp(packet)), header, len);
	packet_udp(packet)->dgram_len = rte_cpu_to_be_16(UDP_HEADER_SIZE + len);
	packet->ol_flags = RTE_MBUF_F_RX_L4_CKSUM_GOOD; /* the bundle has been checked */
	packet->port = bundle->port;
	packet->hash = bundle->hash;
	net_pass_to_lcore(plane->net, (int)(owner - plane->index), packet);
}

/* For a frame that this lcore cannot relay. */
__rte_cold static void divert(struct user_plane *plane, const struct rte_mbuf *bundle,
			      const uint8_t *header, uint32_t slot)
{
	if (load_be16(header) & COMPRESSED)
		COUNT(mux_frame_compressed);
	else if (header[2] < RTP_HEADER_SIZE)
		COUNT(mux_frame_cut);
	else if (slot == NO_SLOT)
		COUNT(mux_unknown_id);
	else
		pass_frame_on(plane, bundle, header, user_plane_of_rtp_slot(plane, slot));
}

/*
 * Returns the new end of the list. After a frame whose length cannot be trusted, the next one
 * cannot be found.
 */
static __rte_always_inline struct mux_frame *split(struct user_plane *plane,
						   const struct rte_mbuf *bundle,
						   struct rte_udp_hdr *udp, enum ip_family family,
						   struct mux_frame *frame)
{
	const struct port_slots slots = slots_at(&plane->table.space, packet_address_index(bundle));
	const uint8_t *header = payload_of(udp), *end = RTE_PTR_ADD(udp, udp_len(udp));
	struct relay *relays = plane->table.relays[DOMAIN_CS];
	const packet_word_t *source = source_of(udp, family);

	for (const uint8_t *next; header < end; header = next) {
		size_t len = header[2]; /* there is room behind the packet */
		uint32_t block = load_be16(header) - slots.first_block, slot = slots.first + block;

		next = header + MUX_HEADER_SIZE + len;
		if (unlikely(next > end)) {
			COUNT(mux_frame_cut);
			break;
		}
		if (unlikely(block >= slots.count || len < RTP_HEADER_SIZE ||
			     !is_own_slot(plane, slot))) {
			divert(plane, bundle, header, block < slots.count ? slot : NO_SLOT);
			continue;
		}
		rte_prefetch0(&relays[slot]);
		*frame++ = (struct mux_frame){header + MUX_HEADER_SIZE, &relays[slot], source, len};
	}
	return frame;
}

/* Blocks are read whole. If there is no room for that behind the packet, there is before it. */
__rte_cold static struct rte_udp_hdr *make_room_behind(struct rte_mbuf *packet)
{
	const void *old = rte_pktmbuf_mtod(packet, void *);

	packet->data_off -= MIN(packet->data_off, BLOCK_SIZE);
	memmove(rte_pktmbuf_mtod(packet, void *), old, packet->data_len);
	return packet_udp(packet);
}

/*
 * The last frame may be copied over itself, which is safe only if it fits one block. Buffers for
 * long packets are few, and a NIC keeps what it has sent until its ring comes round.
 */
static __rte_always_inline bool can_reuse(const struct rte_mbuf *bundle,
					  const struct mux_frame *last)
{
	return last->len <= BLOCK_SIZE && bundle->data_len <= RTE_MBUF_DEFAULT_DATAROOM &&
	       packet_can_be_bare(bundle);
}

/* The first line was read when the bundle was received. */
static __rte_always_inline void prefetch_frames(const struct rte_udp_hdr *udp)
{
	rte_prefetch0(RTE_PTR_ADD(udp, CACHE_LINE));
	rte_prefetch0(RTE_PTR_ADD(udp, 2 * CACHE_LINE));
	rte_prefetch0(RTE_PTR_ADD(udp, 3 * CACHE_LINE));
}

static __rte_always_inline void demultiplex(struct user_plane *plane, struct datagrams *bundles,
					    enum ip_family family)
{
	struct mux_pass *pass = plane->mux;
	struct rte_mbuf *not_reused[DATAGRAMS_PER_PASS];
	unsigned unused = 0;

	for (size_t i = 0, count = bundles->count; i < count; i++) {
		struct rte_mbuf *packet = bundles->packets[i];
		struct rte_udp_hdr *udp = bundles->udp[i];
		struct mux_frame *first = pass->end;

		if (i + BUNDLES_AHEAD < count)
			prefetch_frames(bundles->udp[i + BUNDLES_AHEAD]);
		if (unlikely(packet->data_off + packet->data_len + BLOCK_SIZE > packet->buf_len))
			udp = make_room_behind(packet);
		if (likely(is_intact(packet, udp, family)))
			pass->end = split(plane, packet, udp, family, first);
		else
			COUNT(udp_malformed);
		if (likely(pass->end != first && can_reuse(packet, pass->end - 1)))
			pass->bundles[pass->bundle_count++] = packet;
		else
			not_reused[unused++] = packet;
		if (pass->end >= pass->frames + FRAMES_PER_PASS)
			mux_send(plane, family);
	}
	mux_send(plane, family);
	rte_pktmbuf_free_bulk(not_reused, unused);
}

FOR_EACH_VECTOR_UNIT static void demultiplex_any(struct user_plane *plane,
						 struct datagrams *bundles, enum ip_family family)
{
	FOR_FAMILY(family, demultiplex, plane, bundles);
}

void mux_demultiplex(struct user_plane *plane, struct datagrams *bundles, enum ip_family family)
{
	COUNT_BY(mux_packets, bundles->count);
	demultiplex_any(plane, bundles, family);
}
