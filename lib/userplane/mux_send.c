/* Makes an RTP packet of each frame that its bearer admits. */
#include "userplane/mux.h"

#include "userplane/sources.h"
#include "userplane/vector_sum.h"

enum {
	PACKETS_AHEAD = BEARERS_AHEAD / 2
};

struct sending {
	struct net_sender sender;
	unsigned octets;
};

/*
 * The last frames leave in the buffers of the bundles, which are in the cache and need not go
 * through the pool. Each bundle has a frame, so by its turn it has at most its last one left to
 * give.
 */
static bool find_buffers(struct user_plane *plane, struct mux_pass *pass, unsigned count)
{
	unsigned fresh = count - pass->bundle_count;

	if (unlikely(!net_alloc_bare(plane->net, pass->packets, fresh))) {
		COUNT_BY(no_packet_buffer, pass->bundle_count);
		rte_pktmbuf_free_bulk(pass->bundles, pass->bundle_count);
		return false;
	}
	memcpy(pass->packets + fresh, pass->bundles, pass->bundle_count * sizeof(void *));
	return true;
}

/*
 * Returns the length of the IP packet, which is at bare_packet_ip(). The frame may lie where its
 * headers go, so it is copied first.
 */
static __rte_always_inline unsigned write_packet(struct sending *sending, struct rte_mbuf *packet,
						 const struct mux_frame *frame, bool offload)
{
	struct rte_ipv4_hdr *ip = bare_packet_ip(packet);
	struct rte_udp_hdr *udp = udp_of(ip);
	struct relay *relay = frame->relay;
	size_t len = frame->len;
	uint64_t sum = vector_copy_and_sum(payload_of(ip), frame->rtp, len);

	count_on(relay, SIDE_HNB, len);
	sending->octets += len;

	const struct address_pair addresses = addresses_to(&relay->ends[SIDE_CORE]);
	RTE_BUILD_BUG_ON(RTE_BYTE_ORDER != RTE_LITTLE_ENDIAN);
	uint32_t ports = relay->own_id | relay->ends[SIDE_CORE].id << 16;
	rte_be16_t udp_len = rte_cpu_to_be_16(UDP_HEADER_SIZE + len);
	uint64_t pseudo = udp_pseudo_sum(addresses.source, addresses.destination, udp_len);

	*(packet_word_t *)udp = ports;
	udp->dgram_len = udp_len;
	udp->dgram_cksum =
		offload ? checksum_fold(pseudo) : udp_checksum_of(pseudo + ports + udp_len + sum);
	net_sender_write(&sending->sender, ip, HEADERS_SIZE + len, addresses);
	packet->ol_flags = offload ? RTE_MBUF_F_TX_IPV4 | RTE_MBUF_F_TX_UDP_CKSUM : 0;
	if (offload)
		packet->tx_offload = net_offload_lengths(sending->sender.frame_size);
	return HEADERS_SIZE + len;
}

/* The MTU needs no check, as no frame is as long as the least one. */
static __rte_always_inline bool is_usual(const struct net_sender *sender,
					 const struct mux_frame *frame)
{
	const struct relay *relay = frame->relay;

	return relay->ends[SIDE_HNB].address == frame->source && !relay->learn_port &&
	       net_sender_reaches(sender, relay->ends[SIDE_CORE].address);
}

/* The loop calls nothing and works on a copy, so that what it needs stays in registers. */
static __rte_always_inline unsigned
write_while_usual(struct sending *sending, struct mux_pass *pass, unsigned first, bool offload)
{
	struct rte_mbuf **packet = pass->packets + first;
	struct sending copy = *sending;

	for (const struct mux_frame *frame = pass->frames + first, *end = pass->end;
	     frame < end && likely(is_usual(&copy.sender, frame)); frame++, packet++) {
		struct rte_mbuf *own = *packet;

		rte_prefetch0(frame[BEARERS_AHEAD].relay);
		rte_prefetch0(packet[PACKETS_AHEAD]);
		net_sender_frame(&copy.sender, own, BARE_IP_OFFSET,
				 write_packet(&copy, own, frame, offload));
	}
	sending->sender.ip_id = copy.sender.ip_id;
	sending->octets = copy.octets;
	return packet - pass->packets - first;
}

/*
 * Returns the number of packets written, from `first` on. The loop is compiled with and without the
 * sums that a NIC can make.
 */
FOR_EACH_VECTOR_UNIT static unsigned write_usual_run(const struct user_plane *plane,
						     struct sending *sending, unsigned first)
{
	return plane->checksum_offload ? write_while_usual(sending, plane->mux, first, true)
				       : write_while_usual(sending, plane->mux, first, false);
}

static bool admit(struct user_plane *plane, const struct mux_frame *frame)
{
	/* The frame's header ends with its Source ID. */
	const struct arrival arrival = {
		SIDE_HNB,
		CARRIED_IN_MUX,
		frame->source,
		rte_cpu_to_be_16(2 * (load_be16(frame->rtp - 2) & MUX_ID_MASK)),
		{frame->rtp, frame->len}};

	if (frame->relay->own_id)
		return sources_admit(plane, frame->relay, &arrival);
	COUNT(mux_unknown_id);
	return false;
}

static bool send_unusual(struct user_plane *plane, struct sending *sending,
			 const struct mux_frame *frame, struct rte_mbuf *packet)
{
	if (!admit(plane, frame)) {
		rte_pktmbuf_free(packet);
		return false;
	}
	packet_set_extent(packet, BARE_IP_OFFSET,
			  write_packet(sending, packet, frame, plane->checksum_offload));
	net_send(plane->net, PORT_CORE, packet);
	return true;
}

static void send_frames(struct user_plane *plane, struct mux_pass *pass, unsigned count)
{
	struct sending sending = {
		net_sender(plane->net, PORT_CORE, plane->config->dscp.voice, NULL, count)};
	unsigned sent = count, waiting = 0; /* the first packet that is written and not sent */

	for (unsigned next = 0; (next += write_usual_run(plane, &sending, next)) < count;) {
		const struct mux_frame *frame = &pass->frames[next];
		rte_be32_t destination = frame->relay->ends[SIDE_CORE].address;

		if (!net_sender_reaches(&sending.sender, destination) &&
		    net_sender_turn_to(&sending.sender, destination))
			continue;
		net_send_frames(plane->net, PORT_CORE, pass->packets + waiting, next - waiting);
		sent -= !send_unusual(plane, &sending, frame, pass->packets[next]);
		waiting = ++next;
	}
	net_send_frames(plane->net, PORT_CORE, pass->packets + waiting, count - waiting);
	COUNT_BY(mux_frames, sent);
	COUNT_BY(rtp_uplink_packets, sent);
	COUNT_BY(rtp_uplink_bytes, sending.octets);
}

void mux_send(struct user_plane *plane)
{
	struct mux_pass *pass = plane->mux;
	unsigned count = pass->end - pass->frames;

	if (count && find_buffers(plane, pass, count))
		send_frames(plane, pass, count);
	pass->bundle_count = 0;
	pass->end = pass->frames;
}
