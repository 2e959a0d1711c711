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
	unsigned count;
	struct frame {
		const uint8_t *header;
		struct relay *relay;
		rte_be32_t source;
		uint32_t sum; /* of its octets */
		unsigned len;
	} frames[FRAMES_PER_PASS];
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

static __rte_always_inline void send_frame(const struct net_sender *sender, struct rte_mbuf *packet,
					   struct frame frame, uint8_t dscp, uint16_t ip_id,
					   bool offload)
{
	const struct relay_end to = frame.relay->ends[SIDE_CORE];
	unsigned len = HEADERS_SIZE + frame.len;
	struct rte_ipv4_hdr *ip = bare_packet_ip(packet);
	rte_be16_t own_port = frame.relay->own_id,
		   udp_len = rte_cpu_to_be_16(UDP_HEADER_SIZE + frame.len);
	uint64_t pseudo = udp_pseudo_sum(to.own_address, to.address, udp_len);

	vector_copy(payload_of(ip), frame.header + MUX_HEADER_SIZE, frame.len);
	udp_of(ip)->src_port = own_port;
	udp_of(ip)->dst_port = to.id;
	udp_of(ip)->dgram_len = udp_len;
	udp_of(ip)->dgram_cksum =
		offload ? checksum_fold(pseudo)
			: udp_checksum_of(pseudo + frame.sum + own_port + to.id + udp_len);
	ipv4_write(ip, to.own_address, to.address, IPPROTO_UDP, dscp, ip_id, len);
	packet_begin(packet, len, offload ? RTE_MBUF_F_TX_IPV4 | RTE_MBUF_F_TX_UDP_CKSUM : 0);
	net_sender_send(sender, packet, ip, len, to.address);
}

static __rte_always_inline void send_frames(struct user_plane *plane, struct frames *frames)
{
	struct rte_mbuf *packets[FRAMES_PER_PASS];
	unsigned found = frames->count, count = 0, octets = 0;
	uint8_t dscp = plane->config->dscp.voice;
	const struct net_sender sender = net_sender(plane->net, PORT_CORE, dscp);
	uint16_t first_ip_id = plane->next_ip_id;
	bool offload = plane->checksum_offload;

	frames->count = 0;
	if (!found || !net_alloc_bare(plane->net, packets, found))
		return;
	for (const struct frame *frame = frames->frames; frame < frames->frames + found; frame++) {
		if (!admit(plane, frame))
			continue;
		octets += frame->len;
		count_on(frame->relay, SIDE_HNB, frame->len);
		send_frame(&sender, packets[count], *frame, dscp, first_ip_id + count, offload);
		count++;
	}
	plane->next_ip_id += count;
	if (unlikely(count < found))
		rte_pktmbuf_free_bulk(packets + count, found - count);
	COUNT_BY(mux_frames, count);
	COUNT_BY(rtp_uplink_packets, count);
	COUNT_BY(rtp_uplink_bytes, octets);
}

static __rte_always_inline bool is_intact(const struct rte_mbuf *bundle)
{
	const struct rte_ipv4_hdr *ip = packet_ip(bundle);
	const struct rte_udp_hdr *udp = packet_udp(bundle);

	return !udp->dgram_cksum || bundle->ol_flags & RTE_MBUF_F_RX_L4_CKSUM_GOOD ||
	       checksum_is_right(
		       udp_pseudo_sum(ip->src_addr, ip->dst_addr, udp->dgram_len) +
		       vector_sum((const uint8_t *)udp, bundle->data_len - IPV4_HEADER_SIZE));
}

/* A relocated call stays with the lcore that it began on, and gets its frames there one by one. */
static void pass_frame_on(struct user_plane *plane, const struct rte_mbuf *bundle,
			  const uint8_t *header, unsigned owner)
{
	unsigned len = MUX_HEADER_SIZE + header[2];
	struct rte_mbuf *packet;

	if (!net_alloc_bare(plane->net, &packet, 1))
		return;
	packet_begin(packet, HEADERS_SIZE + len, 0);
	memcpy(packet_ip(packet), packet_ip(bundle), HEADERS_SIZE);
	memcpy(udp_data(packet), header, len);
	packet_udp(packet)->dgram_len = rte_cpu_to_be_16(UDP_HEADER_SIZE + len);
	packet_udp(packet)->dgram_cksum = 0;
	packet->port = bundle->port;
	packet->hash = bundle->hash;
	net_pass_to_lcore(plane->net, (int)(owner - plane->index), packet);
}

/* For a frame that this lcore cannot relay. */
static void divert(struct user_plane *plane, const struct rte_mbuf *bundle, const uint8_t *header,
		   uint32_t slot)
{
	if (load_be16(header) & COMPRESSED)
		COUNT(mux_frame_compressed);
	else if (header[2] < RTP_HEADER_SIZE)
		COUNT(mux_frame_cut);
	else if (slot == NO_SLOT)
		COUNT(mux_unknown_id);
	else
		pass_frame_on(plane, bundle, header, user_plane_of_slot(plane->config, slot));
}

/* After a frame whose length cannot be trusted, the next one cannot be found. */
static __rte_always_inline void split(struct user_plane *plane, const struct rte_mbuf *bundle,
				      struct frames *frames)
{
	const struct bearer_space space = plane->table.space;
	struct relay *relays = plane->table.relays[DOMAIN_CS];
	const uint8_t *header = udp_data(bundle), *end = header + udp_data_len(bundle);
	rte_be32_t source = packet_ip(bundle)->src_addr;
	unsigned address_index = packet_address_index(bundle);

	for (unsigned len; header < end; header += MUX_HEADER_SIZE + len) {
		len = header[2]; /* there is room behind the packet */
		if (unlikely(end - header < MUX_HEADER_SIZE + len)) {
			COUNT(mux_frame_cut);
			return;
		}
		uint32_t slot = rtp_slot(&space, address_index, 2U * load_be16(header));
		if (unlikely(len < RTP_HEADER_SIZE || !owns_slot(plane, slot))) {
			divert(plane, bundle, header, slot);
			continue;
		}
		rte_prefetch0(&relays[slot]);
		frames->frames[frames->count++] =
			(struct frame){header, &relays[slot], source,
				       vector_sum(header + MUX_HEADER_SIZE, len), len};
		if (unlikely(frames->count == FRAMES_PER_PASS))
			send_frames(plane, frames);
	}
}

/* Vectors are read whole. If there is no room for that behind the packet, there is before it. */
static void leave_room_behind(struct rte_mbuf *bundle)
{
	const uint8_t *data = rte_pktmbuf_mtod(bundle, uint8_t *);

	if (likely(rte_pktmbuf_tailroom(bundle) >= VECTOR_SIZE))
		return;
	bundle->data_off -= MIN(bundle->data_off, VECTOR_SIZE);
	memmove(rte_pktmbuf_mtod(bundle, uint8_t *), data, bundle->data_len);
}

FOR_EACH_VECTOR_UNIT static void demultiplex(struct user_plane *plane, struct rte_mbuf **bundles,
					     unsigned count)
{
	struct frames frames;

	frames.count = 0;
	for (unsigned i = 0; i < count; i++) {
		leave_room_behind(bundles[i]);
		if (likely(is_intact(bundles[i])))
			split(plane, bundles[i], &frames);
		else
			COUNT(udp_malformed);
	}
	send_frames(plane, &frames);
}

void mux_demultiplex(struct user_plane *plane, const struct datagrams *bundles)
{
	struct rte_mbuf *packets[NET_BURST];

	for (unsigned i = 0; i < bundles->count; i++)
		packets[i] = bundles->items[i].packet;
	demultiplex(plane, packets, bundles->count);
	COUNT_BY(mux_packets, bundles->count);
	rte_pktmbuf_free_bulk(packets, bundles->count);
}
