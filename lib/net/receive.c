/* Receiving: checks Ethernet and the VLAN, and passes each packet to the lcore that it is for. */
#include "net/icmp.h"
#include "net/ip_input.h"
#include "net/neighbour.h"
#include "net/reassembly.h"
#include "net/transmit.h"

enum {
	MOST_GATHERED = NET_MAX_RECEIVE / 2
};

/* The checksums that the NIC found good. What it found bad is checked again in software. */
static uint64_t good_checksums(uint64_t flags)
{
	return ((flags & RTE_MBUF_F_RX_IP_CKSUM_MASK) == RTE_MBUF_F_RX_IP_CKSUM_GOOD
			? RTE_MBUF_F_RX_IP_CKSUM_GOOD
			: 0) |
	       (flags & KEPT_FLAGS);
}

static struct queue_tally *tally_of(const struct net_lcore *lcore, unsigned device)
{
	return &lcore->net->devices[device].tallies[lcore->queues[device]];
}

/* Returns whether the packet was for another lcore. */
static inline bool deliver(struct net_lcore *lcore, unsigned owner, struct rte_mbuf *packet,
			   struct net_burst *burst)
{
	if (owner == NET_STEERED)
		owner = lcore->net->setup.steer(lcore->net->setup.context, packet);
	if (likely(owner == lcore->index))
		burst->packets[burst->count++] = packet;
	else
		hand_off(lcore, owner, packet, HANDOFF_DELIVER);
	return owner != lcore->index;
}

static inline void deliver_udp(struct net_lcore *lcore, unsigned device, struct rte_mbuf **packets,
			       unsigned count, struct net_burst *burst)
{
	unsigned owner = lcore->net->setup.udp_lcore, passed_on = 0;

	if (owner == lcore->index) {
		memcpy(burst->packets + burst->count, packets, count * sizeof(void *));
		burst->count += count;
		return;
	}
	for (unsigned i = 0; i < count; i++)
		passed_on += deliver(lcore, owner, packets[i], burst);
	tally(&tally_of(lcore, device)->udp_passed_on, passed_on);
}

/* The packets are of one port. */
static void deliver_sctp(struct net_lcore *lcore, unsigned device, struct rte_mbuf **packets,
			 unsigned count, struct net_burst *burst)
{
	bool from_hnbs = packets[0]->port == PORT_ACCESS;
	unsigned passed_on = 0;

	for (unsigned i = 0; i < count; i++)
		passed_on += deliver(lcore, lcore->net->setup.sctp_lcore, packets[i], burst);
	if (from_hnbs) {
		tally(&tally_of(lcore, device)->hnb_sctp, count);
		tally(&tally_of(lcore, device)->hnb_sctp_passed_on, passed_on);
	}
}

static void receive_ip(struct net_lcore *lcore, const struct arrival *arrival,
		       struct rte_mbuf *packet, struct net_burst *burst)
{
	if (!packet)
		return;

	uint8_t protocol = packet_protocol(packet);
	if (protocol == IPPROTO_UDP) {
		deliver_udp(lcore, arrival->device, &packet, 1, burst);
	} else if (protocol == IPPROTO_SCTP) {
		packet->ol_flags &= sctp_flags_kept(&lcore->net->devices[arrival->device]);
		deliver_sctp(lcore, arrival->device, &packet, 1, burst);
	} else if (protocol == icmp_protocol(packet_family(packet))) {
		icmp_receive(lcore, arrival, packet);
	} else {
		drop(packet, COUNTER_unknown_protocol);
	}
}

static struct rte_mbuf *make_contiguous(struct net_lcore *lcore, struct rte_mbuf *packet)
{
	if (rte_pktmbuf_linearize(packet) == 0)
		return packet;

	struct rte_mbuf *copy = NULL;
	if (packet->pkt_len <= NET_LARGE_PACKET)
		copy = rte_pktmbuf_copy(packet, pool_for_length(lcore->net, packet->pkt_len), 0,
					UINT32_MAX);
	if (!copy)
		COUNT(packet_too_long);
	rte_pktmbuf_free(packet);
	return copy;
}

/* RFC 2464 7 */
static bool is_ipv6_multicast(const struct rte_ether_addr *mac)
{
	return load_be16(mac->addr_bytes) == 0x3333;
}

static __rte_noinline void receive_frame(struct net_lcore *lcore, unsigned index,
					 struct rte_mbuf *frame, struct net_burst *burst)
{
	const struct device *device = &lcore->net->devices[index];
	struct rte_mbuf *packet =
		likely(frame->nb_segs == 1) ? frame : make_contiguous(lcore, frame);

	if (!packet)
		return;

	/* The kernel takes the tag off before AF_PACKET sees the frame. */
	uint16_t vlan = packet->ol_flags & RTE_MBUF_F_RX_VLAN_STRIPPED ? packet->vlan_tci : 0;
	const struct rte_ether_hdr *ether = rte_pktmbuf_mtod(packet, struct rte_ether_hdr *);

	if (unlikely(packet->data_len < RTE_ETHER_HDR_LEN + RTE_VLAN_HLEN)) {
		drop(packet, COUNTER_frame_too_short);
		return;
	}
	bool unicast = rte_is_same_ether_addr(&ether->dst_addr, &device->mac);
	rte_be16_t type = ether->ether_type;
	packet->ol_flags = good_checksums(packet->ol_flags);
	strip(packet, RTE_ETHER_HDR_LEN);
	if (type == RTE_BE16(RTE_ETHER_TYPE_VLAN)) {
		const struct rte_vlan_hdr *tag = rte_pktmbuf_mtod(packet, struct rte_vlan_hdr *);

		vlan = rte_be_to_cpu_16(tag->vlan_tci);
		type = tag->eth_proto;
		strip(packet, RTE_VLAN_HLEN);
	}

	const struct arrival arrival = {index, vlan & RTE_ETHER_MAX_VLAN_ID, ether->src_addr};
	if (likely(type == RTE_BE16(RTE_ETHER_TYPE_IPV4) && unicast))
		receive_ip(lcore, &arrival, ipv4_input(lcore, &arrival, packet), burst);
	else if (type == RTE_BE16(RTE_ETHER_TYPE_IPV6) && device->carries[IP_V6] &&
		 (unicast || is_ipv6_multicast(&ether->dst_addr)))
		receive_ip(lcore, &arrival, ipv6_input(lcore, &arrival, packet), burst);
	else if (type == RTE_BE16(RTE_ETHER_TYPE_ARP))
		arp_receive(lcore, &arrival, packet);
	else
		drop(packet, unicast ? COUNTER_unknown_protocol : COUNTER_not_for_gateway);
}

/* Receives the first frame and those after it that are of the same usual kind. Returns how many. */
static unsigned receive_run(struct net_lcore *lcore, unsigned device, struct rte_mbuf **frames,
			    unsigned count, struct net_burst *burst)
{
	unsigned run;

	if ((run = usual_frames_take(&lcore->usual_udp[device], frames, count)))
		deliver_udp(lcore, device, frames, run, burst);
	else if ((run = usual_frames_take(&lcore->usual_sctp[device], frames, count)))
		deliver_sctp(lcore, device, frames, run, burst);
	else
		receive_frame(lcore, device, frames[run++], burst);
	return run;
}

static unsigned poll_device(struct net_lcore *lcore, unsigned index, struct net_burst *burst)
{
	const struct device *device = &lcore->net->devices[index];
	struct rte_mbuf *frames[NET_BURST];
	unsigned count = rte_eth_rx_burst(device->id, lcore->queues[index], frames, NET_BURST);

	if (!count)
		return 0;
	for (unsigned i = 0; i < count; i++)
		rte_prefetch0(rte_pktmbuf_mtod(frames[i], void *));
	for (unsigned i = 0; i < count;)
		i += receive_run(lcore, index, frames + i, count - i, burst);
	COUNT_BY(packets_received, count);
	tally(&tally_of(lcore, index)->received, count);
	return count;
}

/*
 * A round of the loop costs as much as many packets that are UDP, or are only passed on. So a
 * source that has given a full burst of those is asked again.
 */
static bool may_gather_more(const struct net_burst *burst, unsigned kept_before, unsigned taken)
{
	return taken % NET_BURST == 0 && taken < MOST_GATHERED &&
	       burst->count + NET_BURST <= MOST_GATHERED &&
	       (burst->count == kept_before ||
		packet_protocol(burst->packets[burst->count - 1]) == IPPROTO_UDP);
}

/* Calls poll_device() or poll_ring(), and returns how many packets came. */
static __rte_always_inline unsigned
gather(struct net_lcore *lcore, unsigned source, struct net_burst *burst,
       unsigned (*poll)(struct net_lcore *, unsigned, struct net_burst *))
{
	unsigned total = 0, kept_before, count;

	do {
		kept_before = burst->count;
		total += count = poll(lcore, source, burst);
	} while (count && may_gather_more(burst, kept_before, total));
	return total;
}

static unsigned poll_ring(struct net_lcore *lcore, unsigned from, struct net_burst *burst)
{
	struct rte_mbuf *packets[NET_BURST];
	unsigned count = rte_ring_sc_dequeue_burst(lcore->net->handoff[lcore->index][from],
						   (void **)packets, NET_BURST, NULL);

	for (unsigned i = 0; i < count; i++) {
		if (packets[i]->hash.usr == HANDOFF_DELIVER)
			burst->packets[burst->count++] = packets[i];
		else if (packets[i]->hash.usr == HANDOFF_TRANSMIT)
			transmit_frame(lcore, packets[i]->port, packets[i]);
		else
			neighbour_learn(lcore, packets[i]);
	}
	return count;
}

unsigned net_receive(struct net_lcore *lcore, millis_t now, struct net_burst *burst)
{
	const struct net *net = lcore->net;
	unsigned work = 0;

	burst->count = 0;
	if (now != lcore->now) {
		lcore->now = now;
		templates_check(lcore);
		work += neighbour_run_timers(lcore);
		reassembly_expire(lcore);
		bond_send_lacp(lcore);
	}
	for (unsigned device = 0; device < net->device_count; device++)
		if (lcore->queues[device] != NO_QUEUE)
			work += gather(lcore, device, burst, poll_device);
	/* The rings take turns at being first, as there may not be room for all. */
	for (unsigned i = 0;
	     i < net->setup.lcore_count && burst->count + NET_BURST <= NET_MAX_RECEIVE; i++) {
		work += gather(lcore, lcore->next_ring, burst, poll_ring);
		if (++lcore->next_ring == net->setup.lcore_count)
			lcore->next_ring = 0;
	}
	return work;
}

void net_drain(struct net_lcore *lcore)
{
	struct net_burst burst;

	for (unsigned from = 0; from < lcore->net->setup.lcore_count; from++) {
		for (burst.count = 0; poll_ring(lcore, from, &burst); burst.count = 0)
			rte_pktmbuf_free_bulk(burst.packets, burst.count);
	}
	net_flush(lcore);
}
