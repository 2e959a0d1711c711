/* Makes an RTP packet of each frame that its bearer admits. */
#include "userplane/mux.h"

#include "net/vector_sum.h"
#include "userplane/sending.h"
#include "userplane/sources.h"

enum {
	PACKETS_AHEAD = BEARERS_AHEAD / 2,
	/* The headers of either family then fill one cache line, and a voice frame the next. */
	UDP_OFFSET = RTE_PKTMBUF_HEADROOM + CACHE_LINE - UDP_HEADER_SIZE,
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

/* The frame may lie where its headers go, so it is copied first. */
static __rte_always_inline void write_packet(struct rte_mbuf *packet, const struct mux_frame *frame,
					     const struct net_datagram *datagram,
					     const struct net_template *template,
					     enum ip_family family, bool offload)
{
	struct rte_udp_hdr *udp = datagram->udp;
	uint64_t sum = vector_copy_and_sum(payload_of(udp), frame->rtp, frame->len);

	uint32_t ports = frame->relay->own_id | frame->relay->ends[SIDE_CORE].id << 16;
	/* Swapping a number's two octets is the same, in a checksum, as multiplying it by 256. */
	uint64_t length = datagram->len << 8;
	uint64_t pseudo = pseudo_sum(
		net_template_address_sum(template, family, datagram->destination), length);

	*(packet_word_t *)udp = ports;
	udp->dgram_len = SWAP_16(datagram->len);
	udp->dgram_cksum =
		offload ? checksum_fold(pseudo) : udp_checksum_of(pseudo + ports + length + sum);
	net_template_write(template, family, datagram);
	if (offload)
		net_datagram_offload(datagram, family, packet);
	else
		packet->ol_flags = 0;
}

static __rte_always_inline struct net_datagram datagram_of(const struct sending *sending,
							   size_t index,
							   const struct mux_frame *frame,
							   struct rte_mbuf *packet)
{
	return datagram_to(sending, index, &frame->relay->ends[SIDE_CORE],
			   bare_packet_at(packet, UDP_OFFSET), UDP_HEADER_SIZE + frame->len);
}

/* No frame is as long as the least MTU, so it fits any template that has room at all. */
static __rte_always_inline bool write_if_usual(struct sending *run, const struct mux_pass *pass,
					       size_t index, bool offload, enum ip_family family)
{
	const struct mux_frame frame = pass->frames[index];
	struct relay_end *hnb = &frame.relay->ends[SIDE_HNB];
	const struct net_template *template =
		&run->templates[frame.relay->ends[SIDE_CORE].template];
	unsigned count = next_count(hnb);
	bool to_ipv4 = template->room_v4;

	if (unlikely(!is_usual_source(frame.relay, frame.source, SIDE_HNB, family) ||
		     totals_are_due(count)) ||
	    !(likely(to_ipv4) || template->room_v6))
		return false;

	struct rte_mbuf *packet = pass->packets[index];
	const struct net_datagram datagram = datagram_of(run, index, &frame, packet);
	count_on(hnb, count, frame.len);
	run->octets += datagram.len;
	if (likely(to_ipv4)) {
		write_packet(packet, &frame, &datagram, template, IP_V4, offload);
		net_datagram_frame(&datagram, IP_V4, packet, UDP_OFFSET);
	} else {
		write_packet(packet, &frame, &datagram, template, IP_V6, offload);
		net_datagram_frame(&datagram, IP_V6, packet, UDP_OFFSET);
	}
	return true;
}

static __rte_always_inline size_t write_while_usual(struct sending *sending, size_t index,
						    bool offload, enum ip_family family)
{
	const struct mux_pass *pass = sending->plane->mux;
	struct sending run = *sending;

	for (; index < run.count; index++) {
		rte_prefetch0(pass->frames[index + BEARERS_AHEAD].relay);
		rte_prefetch0(pass->packets[index + PACKETS_AHEAD]);
		if (!write_if_usual(&run, pass, index, offload, family))
			break;
	}
	sending->octets = run.octets;
	return index;
}

/* The loop is compiled with and without the sums that a NIC can make. */
FOR_EACH_VECTOR_UNIT static size_t write_quickly(struct sending *sending, size_t first)
{
	return sending->plane->checksum_offload
		       ? FOR_FAMILY(sending->family, write_while_usual, sending, first, true)
		       : FOR_FAMILY(sending->family, write_while_usual, sending, first, false);
}

static bool admit(const struct sending *sending, const struct mux_frame *frame)
{
	/* The frame's header ends with its Source ID. */
	const struct arrival arrival = {
		SIDE_HNB,
		CARRIED_IN_MUX,
		ip_from_octets(
			(struct bytes){(const void *)frame->source, ip_size(sending->family)}),
		rte_cpu_to_be_16(2 * (load_be16(frame->rtp - 2) & MUX_ID_MASK)),
		{frame->rtp, frame->len}};

	if (frame->relay->own_id)
		return sources_admit(sending->plane, frame->relay, &arrival);
	COUNT(mux_unknown_id);
	return false;
}

static enum outcome write_slowly(struct sending *sending, size_t index)
{
	const struct mux_frame *frame = &sending->plane->mux->frames[index];
	struct rte_mbuf *packet = sending->packets[index];

	if (!is_usual_source(frame->relay, frame->source, SIDE_HNB, sending->family) &&
	    !admit(sending, frame)) {
		rte_pktmbuf_free(packet);
		return PACKET_TAKEN;
	}

	const struct net_template *template = sending_template(sending, frame->relay);
	const struct net_datagram datagram = datagram_of(sending, index, frame, packet);
	write_packet(packet, frame, &datagram, template, template->family,
		     sending->plane->checksum_offload);
	return sending_finish(sending, index, frame->relay, &datagram);
}

void mux_send(struct user_plane *plane, enum ip_family family)
{
	struct mux_pass *pass = plane->mux;
	struct sending sending = {plane,
				  DOMAIN_CS,
				  SIDE_HNB,
				  family,
				  .packets = pass->packets,
				  .count = pass->end - pass->frames};

	if (sending.count && find_buffers(plane, pass, sending.count)) {
		sending_run(&sending, write_quickly, write_slowly);
		COUNT_BY(mux_frames, sending.sent);
	}
	pass->bundle_count = 0;
	pass->end = pass->frames;
}
