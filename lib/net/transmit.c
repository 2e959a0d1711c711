/* Sending: routing, Ethernet headers, and the batches for devices and other lcores. */
#include "net/transmit.h"

#include "net/neighbour.h"
#include "net/path_mtu.h"

static void drop_rest(struct rte_mbuf **packets, unsigned count, unsigned taken,
		      enum counter reason)
{
	if (unlikely(taken < count)) {
		counter_add(reason, count - taken);
		rte_pktmbuf_free_bulk(packets + taken, count - taken);
	}
}

/* Some drivers take a limited number of frames per call, however much room they have. */
static void transmit(struct net_lcore *lcore, unsigned device, struct rte_mbuf **frames,
		     unsigned count)
{
	struct queue_tally *queue = &lcore->net->devices[device].tallies[lcore->queues[device]];
	unsigned sent = 0, taken;

	do {
		taken = rte_eth_tx_burst(lcore->net->devices[device].id, lcore->queues[device],
					 frames + sent, count - sent);
		sent += taken;
	} while (taken && sent < count);
	COUNT_BY(packets_sent, sent);
	tally(&queue->taken, sent);
	tally(&queue->refused, count - sent);
	drop_rest(frames, count, sent, COUNTER_transmit_queue_full);
}

void flush_to_device(struct net_lcore *lcore, unsigned device)
{
	struct batch *batch = &lcore->to_device[device];

	if (batch->count)
		transmit(lcore, device, batch->packets, batch->count);
	batch->count = 0;
}

void flush_to_lcore(struct net_lcore *lcore, unsigned to)
{
	struct batch *batch = &lcore->to_lcore[to];
	struct rte_ring *ring = lcore->net->handoff[to][lcore->index];
	unsigned count =
		ring_share_admit(&lcore->ring_shares[to], ring, batch->packets, batch->count);
	unsigned passed = rte_ring_sp_enqueue_burst(ring, (void **)batch->packets, count, NULL);

	COUNT_BY(packets_handed_off, passed);
	drop_rest(batch->packets, count, passed, COUNTER_handoff_ring_full);
	batch->count = 0;
}

void net_flush(struct net_lcore *lcore)
{
	for (unsigned i = 0; i < lcore->net->device_count; i++)
		flush_to_device(lcore, i);
	for (; lcore->lcores_to_flush; lcore->lcores_to_flush &= lcore->lcores_to_flush - 1)
		flush_to_lcore(lcore, __builtin_ctzll(lcore->lcores_to_flush));
}

void net_send_frames(struct net_lcore *lcore, enum port_id port, struct rte_mbuf **frames,
		     unsigned count)
{
	unsigned device = lcore->net->ports[port].device;

	if (count < NET_BURST / 2 || lcore->queues[device] == NO_QUEUE) {
		for (unsigned i = 0; i < count; i++)
			transmit_frame(lcore, device, frames[i]);
	} else {
		flush_to_device(lcore, device);
		transmit(lcore, device, frames, count);
	}
}

void transmit_to(struct net_lcore *lcore, enum port_id id, const struct rte_ether_addr *mac,
		 uint16_t ether_type, struct rte_mbuf *packet)
{
	const struct port *port = &lcore->net->ports[id];
	unsigned size = ether_header_size(port);
	uint8_t type_of_service =
		ether_type == RTE_ETHER_TYPE_ARP ? 0 : packet_traffic_class(packet);

	if (packet->ol_flags & RTE_MBUF_F_TX_L4_MASK)
		packet->tx_offload = rte_mbuf_tx_offload(
			size, ip_header_size(packet_family(packet)), 0, 0, 0, 0, 0);
	packet_set_extent(packet, packet->data_off - size, packet->data_len + size);
	write_ether_header(rte_pktmbuf_mtod(packet, uint8_t *), lcore->net, port, mac, ether_type,
			   type_of_service);
	transmit_frame(lcore, port->device, packet);
}

void send_whole(struct net_lcore *lcore, enum port_id port, struct rte_mbuf *packet)
{
	struct ip_address next_hop =
		next_hop_to(&lcore->net->ports[port], packet_destination(packet));
	const struct neighbour *neighbour = neighbour_use(lcore, port, &next_hop);

	if (likely(neighbour))
		transmit_to(lcore, port, &neighbour->mac, ether_type_of(next_hop.family), packet);
	else if (next_hop.family)
		neighbour_send_when_resolved(lcore, port, &next_hop, packet);
	else
		drop(packet, COUNTER_no_route);
}

void net_send(struct net_lcore *lcore, enum port_id port, struct rte_mbuf *packet)
{
	unsigned mtu = path_mtu_of_all(lcore, port, packet_family(packet));

	if (unlikely(packet->data_len > mtu))
		mtu = path_mtu_to(lcore, port, packet_destination(packet));
	if (likely(packet->data_len <= mtu))
		send_whole(lcore, port, packet);
	else
		send_fragmented(lcore, port, packet, mtu);
}

void net_pass_to_lcore(struct net_lcore *lcore, int distance, struct rte_mbuf *packet)
{
	hand_off(lcore, lcore->index + distance, packet, HANDOFF_DELIVER);
}
