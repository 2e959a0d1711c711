/*
 * The mux port (TS 25.444 5.3.2.2.1): each frame of a packet leaves as an RTP packet of its own. A
 * first pass finds the frames and fetches their bearers, and a second copies them out.
 */
#include "userplane/internal.h"

#include "userplane/vector_sum.h"

enum {
	FRAMES_PER_PASS = 128,
	COMPRESSED = 0x8000, /* the T bit */
	ID_MASK = 0x7fff,
};

struct frames {
	struct frame {
		const uint8_t *header;
		struct relay *relay;
		rte_be32_t source;
	} items[FRAMES_PER_PASS], *end;
};

static __rte_always_inline bool admit(const struct user_plane *plane, const struct frame *frame)
{
	struct relay *relay = frame->relay;

	if (unlikely(relay->ends[SIDE_HNB].address != frame->source)) {
		if (is_from_other_hnb(plane, DOMAIN_CS, relay, frame->source))
			return true;
		counter_add(relay->own_id ? COUNTER_bearer_wrong_source : COUNTER_mux_unknown_id,
			    1);
		return false;
	}
	if (unlikely(relay->learn_port))
		relay->ends[SIDE_HNB].id =
			rte_cpu_to_be_16(2 * (load_be16(frame->header + 3) & ID_MASK));
	return true;
}

static __rte_always_inline void send_frame(struct net_sender *sender, struct rte_mbuf *packet,
					   const struct relay *relay, const uint8_t *rtp,
					   size_t len, bool offload)
{
	struct rte_ipv4_hdr *ip = bare_packet_ip(packet);
	struct rte_udp_hdr *udp = udp_of(ip);
	uint64_t sum = vector_copy_and_sum(payload_of(ip), rtp, len);
	const struct address_pair addresses = addresses_to(&relay->ends[SIDE_CORE]);
	uint32_t own_port = relay->own_id, port = relay->ends[SIDE_CORE].id;
	rte_be16_t udp_len = rte_cpu_to_be_16(UDP_HEADER_SIZE + len);
	uint64_t pseudo = address_pair_sum(&addresses) + udp_len + RTE_BE16(IPPROTO_UDP);

	udp->dgram_cksum = offload ? checksum_fold(pseudo)
				   : udp_checksum_of(pseudo + sum + own_port + port + udp_len);
	udp->src_port = own_port;
	packet->ol_flags = offload ? RTE_MBUF_F_TX_IPV4 | RTE_MBUF_F_TX_UDP_CKSUM : 0;
	udp->dst_port = port;
	udp->dgram_len = udp_len;
	if (offload)
		packet->tx_offload = net_offload_lengths(sender->frame_size);
	net_sender_send(sender, packet, ip, BARE_IP_OFFSET, HEADERS_SIZE + len, addresses);
}

/* The sender lists the packets where they were, as it never gets ahead of those that are used. */
static __rte_always_inline void send_frames(struct user_plane *plane, const struct frames *frames,
					    bool offload)
{
	struct rte_mbuf *packets[FRAMES_PER_PASS], **unused = packets;
	unsigned found = frames->end - frames->items, octets = 0;

	if (!found || !net_alloc_bare(plane->net, packets, found))
		return;

	struct net_sender sender =
		net_sender(plane->net, PORT_CORE, plane->config->dscp.voice, packets, found);
	for (const struct frame *frame = frames->items, *end = frames->end; frame < end; frame++) {
		struct relay *relay = frame->relay;
		const uint8_t *header = frame->header;
		size_t len = header[2];

		LOOK_AHEAD(frame, end);
		if (!admit(plane, frame))
			continue;
		octets += len;
		count_on(relay, SIDE_HNB, len);
		send_frame(&sender, *unused++, relay, header + MUX_HEADER_SIZE, len, offload);
	}
	net_sender_flush(&sender);

	unsigned count = unused - packets;
	if (unlikely(count < found))
		rte_pktmbuf_free_bulk(unused, found - count);
	COUNT_BY(mux_frames, count);
	COUNT_BY(rtp_uplink_packets, count);
	COUNT_BY(rtp_uplink_bytes, octets);
}

/* The loop is compiled with and without the sums that a NIC can make. */
FOR_EACH_VECTOR_UNIT static void send_all(struct user_plane *plane, const struct frames *frames)
{
	if (plane->checksum_offload)
		send_frames(plane, frames, true);
	else
		send_frames(plane, frames, false);
}

static __rte_always_inline bool is_intact(const struct datagram *bundle)
{
	const struct rte_ipv4_hdr *ip = bundle->ip;
	const struct rte_udp_hdr *udp = udp_of(bundle->ip);

	return !udp->dgram_cksum || bundle->packet->ol_flags & RTE_MBUF_F_RX_L4_CKSUM_GOOD ||
	       checksum_is_right(udp_pseudo_sum(ip->src_addr, ip->dst_addr, udp->dgram_len) +
				 vector_sum((const uint8_t *)udp, UDP_HEADER_SIZE + bundle->len));
}

/* A relocated call stays with the lcore that it began on, and gets its frames there one by one. */
static void pass_frame_on(struct user_plane *plane, const struct rte_mbuf *bundle,
			  const uint8_t *header, unsigned owner)
{
	unsigned len = MUX_HEADER_SIZE + header[2];
	struct rte_mbuf *packet;

	if (!net_alloc(plane->net, &packet, 1))
		return;
	packet->pkt_len = packet->data_len = HEADERS_SIZE + len;
	memcpy(packet_ip(packet), packet_ip(bundle), HEADERS_SIZE);
	memcpy(udp_data(packet), header, len);
	packet_udp(packet)->dgram_len = rte_cpu_to_be_16(UDP_HEADER_SIZE + len);
	packet_udp(packet)->dgram_cksum = 0;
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

/* After a frame whose length cannot be trusted, the next one cannot be found. */
static __rte_always_inline void split(struct user_plane *plane, const struct datagram *bundle,
				      struct frames *frames)
{
	const struct port_slots slots =
		slots_at(&plane->table.space, packet_address_index(bundle->packet));
	const uint8_t *header = payload_of(bundle->ip), *end = header + bundle->len;
	struct relay *relays = plane->table.relays[DOMAIN_CS];
	rte_be32_t source = bundle->ip->src_addr;
	struct frame *frame = frames->end;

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
			divert(plane, bundle->packet, header, block < slots.count ? slot : NO_SLOT);
			continue;
		}
		rte_prefetch0(&relays[slot]);
		*frame++ = (struct frame){header, &relays[slot], source};
		if (unlikely(frame == frames->items + FRAMES_PER_PASS)) {
			frames->end = frame;
			send_all(plane, frames);
			frame = frames->items;
		}
	}
	frames->end = frame;
}

/* Blocks are read whole. If there is no room for that behind the packet, there is before it. */
__rte_cold static void make_room_behind(struct datagram *bundle)
{
	struct rte_mbuf *packet = bundle->packet;

	packet->data_off -= MIN(packet->data_off, BLOCK_SIZE);
	bundle->ip = memmove(packet_ip(packet), bundle->ip, packet->data_len);
}

FOR_EACH_VECTOR_UNIT static void demultiplex(struct user_plane *plane, struct datagrams *bundles)
{
	struct rte_mbuf *packets[DATAGRAMS_PER_PASS];
	struct frames frames;
	unsigned count = 0;

	frames.end = frames.items;
	for (struct datagram *bundle = bundles->items; bundle < bundles->end; bundle++) {
		struct rte_mbuf *packet = bundle->packet;

		if (unlikely(packet->data_off + packet->data_len + BLOCK_SIZE > packet->buf_len))
			make_room_behind(bundle);
		if (likely(is_intact(bundle)))
			split(plane, bundle, &frames);
		else
			COUNT(udp_malformed);
		packets[count++] = packet;
	}
	send_all(plane, &frames);
	COUNT_BY(mux_packets, count);
	rte_pktmbuf_free_bulk(packets, count);
}

void mux_demultiplex(struct user_plane *plane, struct datagrams *bundles)
{
	demultiplex(plane, bundles);
}
