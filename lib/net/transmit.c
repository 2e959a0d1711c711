/* Sending: routing, Ethernet headers, and the batches for devices and other lcores. */
#include "net/internal.h"

#include "base/trace.h"
#include "net/ipv4.h"

#include <rte_hash_crc.h>
#include <rte_sctp.h>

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

static void flush_device(struct net_lcore *lcore, unsigned device)
{
	struct batch *batch = &lcore->to_device[device];

	if (batch->count)
		transmit(lcore, device, batch->packets, batch->count);
	batch->count = 0;
}

static void flush_lcore(struct net_lcore *lcore, unsigned to)
{
	struct batch *batch = &lcore->to_lcore[to];
	unsigned passed = rte_ring_sp_enqueue_burst(lcore->net->handoff[to][lcore->index],
						    (void **)batch->packets, batch->count, NULL);

	COUNT_BY(packets_handed_off, passed);
	drop_rest(batch->packets, batch->count, passed, COUNTER_handoff_ring_full);
	batch->count = 0;
}

void net_flush(struct net_lcore *lcore)
{
	for (unsigned i = 0; i < lcore->net->device_count; i++)
		flush_device(lcore, i);
	for (; lcore->lcores_to_flush; lcore->lcores_to_flush &= lcore->lcores_to_flush - 1)
		flush_lcore(lcore, __builtin_ctzll(lcore->lcores_to_flush));
}

void hand_off(struct net_lcore *lcore, unsigned to, struct rte_mbuf *packet, enum handoff reason)
{
	struct batch *batch = &lcore->to_lcore[to];

	packet->hash.usr = reason;
	batch->packets[batch->count++] = packet;
	lcore->lcores_to_flush |= 1ULL << to;
	if (batch->count == NET_BURST)
		flush_lcore(lcore, to);
}

void transmit_frame(struct net_lcore *lcore, unsigned device, struct rte_mbuf *frame)
{
	struct batch *batch = &lcore->to_device[device];

	if (unlikely(lcore->queues[device] == NO_QUEUE)) {
		frame->port = device;
		hand_off(lcore, lcore->net->devices[device].pollers[0], frame, HANDOFF_TRANSMIT);
		return;
	}
	batch->packets[batch->count++] = frame;
	if (batch->count == NET_BURST)
		flush_device(lcore, device);
}

void net_send_frames(struct net_lcore *lcore, enum port_id port, struct rte_mbuf **frames,
		     unsigned count)
{
	unsigned device = lcore->net->ports[port].device;

	if (count < NET_BURST / 2) {
		for (unsigned i = 0; i < count; i++)
			transmit_frame(lcore, device, frames[i]);
	} else {
		flush_device(lcore, device);
		transmit(lcore, device, frames, count);
	}
}

static unsigned ether_header_size(const struct port *port)
{
	return RTE_ETHER_HDR_LEN + (port->config.vlan ? RTE_VLAN_HLEN : 0);
}

static void write_ether_header(uint8_t *start, const struct net *net, const struct port *port,
			       const struct rte_ether_addr *mac, uint16_t ether_type,
			       uint8_t type_of_service)
{
	memcpy(start, mac, RTE_ETHER_ADDR_LEN);
	memcpy(start + RTE_ETHER_ADDR_LEN, &net->devices[port->device].mac, RTE_ETHER_ADDR_LEN);
	/* The 802.1Q priority is the top three bits of the DSCP. */
	if (port->config.vlan)
		store_be32(start + offsetof(struct rte_ether_hdr, ether_type),
			   (uint32_t)RTE_ETHER_TYPE_VLAN << 16 | (type_of_service >> 5) << 13 |
				   port->config.vlan);
	store_be16(start + ether_header_size(port) - 2, ether_type);
}

void transmit_to(struct net_lcore *lcore, enum port_id id, const struct rte_ether_addr *mac,
		 uint16_t ether_type, struct rte_mbuf *packet)
{
	const struct port *port = &lcore->net->ports[id];
	unsigned size = ether_header_size(port);
	uint8_t type_of_service =
		ether_type == RTE_ETHER_TYPE_IPV4 ? packet_ip(packet)->type_of_service : 0;

	packet_set_extent(packet, packet->data_off - size, packet->data_len + size);
	if (packet->ol_flags & RTE_MBUF_F_TX_L4_MASK)
		packet->tx_offload = net_offload_lengths(size);
	write_ether_header(rte_pktmbuf_mtod(packet, uint8_t *), lcore->net, port, mac, ether_type,
			   type_of_service);
	transmit_frame(lcore, port->device, packet);
}

/* The next hop towards a destination, or 0 if there is no route. */
static inline uint32_t next_hop_to(const struct port *port, uint32_t destination)
{
	struct ip_address next_hop;

	if (likely(port->one_network))
		return (destination ^ port->config.address[0].address.v4) & port->network_mask
			       ? port->config.router.v4
			       : destination;
	port_next_hop(&port->config, ip_v4(destination), &next_hop);
	return next_hop.v4;
}

void net_send(struct net_lcore *lcore, enum port_id id, struct rte_mbuf *packet)
{
	const struct port *port = &lcore->net->ports[id];
	uint32_t next_hop = next_hop_to(port, packet_destination(packet).v4);
	const struct neighbour *neighbour = arp_use(lcore, id, next_hop);

	if (unlikely(packet->data_len > port->config.mtu))
		send_fragmented(lcore, id, packet);
	else if (likely(neighbour))
		transmit_to(lcore, id, &neighbour->mac, RTE_ETHER_TYPE_IPV4, packet);
	else if (next_hop)
		arp_send_when_resolved(lcore, id, next_hop, packet);
	else
		drop(packet, COUNTER_no_route);
}

void net_pass_to_lcore(struct net_lcore *lcore, int distance, struct rte_mbuf *packet)
{
	hand_off(lcore, lcore->index + distance, packet, HANDOFF_DELIVER);
}

bool net_offloads_udp_checksum(const struct net_lcore *lcore, enum port_id port)
{
	return lcore->net->devices[lcore->net->ports[port].device].tx_offloads &
	       RTE_ETH_TX_OFFLOAD_UDP_CKSUM;
}

/*
 * Addresses the template to a neighbour, and notes which destinations it serves. On a port with one
 * network, the router serves all outside it. Otherwise only `destination` is known to fit.
 */
static void aim(struct net_sender *sender, const struct port *port,
		const struct neighbour *neighbour, uint32_t destination)
{
	memcpy(&sender->start, &neighbour->mac, RTE_ETHER_ADDR_LEN);
	if (port->one_network &&
	    (destination ^ port->config.address[0].address.v4) & port->network_mask) {
		sender->first = (port->config.address[0].address.v4 | ~port->network_mask) + 1;
		sender->count = port->network_mask;
	} else {
		sender->first = destination;
		sender->count = 1;
	}
}

bool net_sender_turn_to(struct net_sender *sender, rte_be32_t destination)
{
	struct net_lcore *lcore = sender->lcore;
	const struct port *port = &lcore->net->ports[sender->port];
	uint32_t address = rte_be_to_cpu_32(destination);
	const struct neighbour *neighbour =
		lcore->queues[port->device] == NO_QUEUE
			? NULL
			: arp_use(lcore, sender->port, next_hop_to(port, address));

	if (neighbour)
		aim(sender, port, neighbour, address);
	return neighbour;
}

struct net_sender net_sender(struct net_lcore *lcore, enum port_id id, uint8_t dscp,
			     struct rte_mbuf **frames, unsigned most)
{
	const struct port *port = &lcore->net->ports[id];
	struct net_sender sender = {.frame_size = ether_header_size(port),
				    .mtu = port->config.mtu,
				    .ip_id = lcore->next_ip_id,
				    .frames = frames,
				    .next = frames,
				    .lcore = lcore,
				    .port = id};
	uint8_t headers[RTE_ETHER_HDR_LEN + RTE_VLAN_HLEN + IPV4_HEADER_SIZE];
	struct rte_ipv4_hdr *ip = (void *)(headers + sender.frame_size);

	lcore->next_ip_id += most;
	write_ether_header(headers, lcore->net, port, &(struct rte_ether_addr){0},
			   RTE_ETHER_TYPE_IPV4, dscp << 2);
	ipv4_write(ip, 0, 0, IPPROTO_UDP, dscp, 0, 0);
	sender.sum = (uint16_t)~ip->hdr_checksum;
	memcpy(&sender.start, headers, sizeof(sender.start));
	memcpy(&sender.end, (uint8_t *)&ip->src_addr - sizeof(sender.end), sizeof(sender.end));
	return sender;
}

bool net_alloc_bare(struct net_lcore *lcore, struct rte_mbuf **packets, unsigned count)
{
	if (likely(rte_mempool_get_bulk(lcore->net->packets, (void **)packets, count) == 0))
		return true;
	COUNT_BY(no_packet_buffer, count);
	return false;
}

bool net_alloc(struct net_lcore *lcore, struct rte_mbuf **packets, unsigned count)
{
	if (!net_alloc_bare(lcore, packets, count))
		return false;
	for (unsigned i = 0; i < count; i++)
		rte_pktmbuf_reset(packets[i]);
	return true;
}

/* A new packet with its IP header, and room for `len` octets after it. */
static struct rte_mbuf *new_packet(struct net_lcore *lcore, const struct net_flow *flow,
				   uint8_t protocol, size_t len)
{
	size_t total = IPV4_HEADER_SIZE + len;
	struct rte_mbuf *packet = rte_pktmbuf_alloc(pool_for_length(lcore->net, total));

	if (!packet || total > rte_pktmbuf_tailroom(packet)) {
		drop(packet, COUNTER_no_packet_buffer);
		return NULL;
	}
	packet->pkt_len = packet->data_len = total;
	ipv4_write(packet_ip(packet), rte_cpu_to_be_32(flow->source.v4),
		   rte_cpu_to_be_32(flow->destination.v4), protocol, flow->dscp,
		   lcore->next_ip_id++, total);
	return packet;
}

/* A NIC cannot checksum what is sent in fragments. */
static bool can_offload(const struct net_lcore *lcore, enum port_id id,
			const struct rte_mbuf *packet, uint64_t offload)
{
	const struct port *port = &lcore->net->ports[id];

	return lcore->net->devices[port->device].tx_offloads & offload &&
	       packet->data_len <= port->config.mtu;
}

static uint32_t sctp_checksum(struct rte_mbuf *packet)
{
	struct bytes sctp = packet_payload(packet);

	((struct rte_sctp_hdr *)(void *)packet_transport(packet))->cksum = 0;
	return rte_cpu_to_le_32(~rte_hash_crc(sctp.data, sctp.len, UINT32_MAX));
}

bool net_sctp_checksum_ok(struct rte_mbuf *packet)
{
	const struct rte_sctp_hdr *header = (void *)packet_transport(packet);

	if (packet_payload(packet).len < sizeof(*header))
		return false;
	if (packet->ol_flags & RTE_MBUF_F_RX_L4_CKSUM_GOOD)
		return true;

	uint32_t received = header->cksum;
	return received == sctp_checksum(packet);
}

void net_send_sctp(struct net_lcore *lcore, const struct net_flow *flow, struct bytes sctp)
{
	struct rte_mbuf *packet = new_packet(lcore, flow, IPPROTO_SCTP, sctp.len);

	if (!packet)
		return;
	TRACE(packet, TRACE_OUT, flow->port, flow->source, flow->destination, sctp);
	struct rte_sctp_hdr *header = memcpy(packet_transport(packet), sctp.data, sctp.len);
	if (can_offload(lcore, flow->port, packet, RTE_ETH_TX_OFFLOAD_SCTP_CKSUM))
		packet->ol_flags = RTE_MBUF_F_TX_IPV4 | RTE_MBUF_F_TX_SCTP_CKSUM;
	else
		header->cksum = sctp_checksum(packet);
	net_send(lcore, flow->port, packet);
}

void net_send_udp(struct net_lcore *lcore, const struct net_flow *flow, uint16_t source_port,
		  uint16_t destination_port, struct bytes payload)
{
	size_t len = UDP_HEADER_SIZE + payload.len;
	struct rte_mbuf *packet = new_packet(lcore, flow, IPPROTO_UDP, len);

	if (!packet)
		return;
	struct rte_udp_hdr *udp = (void *)packet_transport(packet);
	*udp = (struct rte_udp_hdr){rte_cpu_to_be_16(source_port),
				    rte_cpu_to_be_16(destination_port), rte_cpu_to_be_16(len), 0};
	memcpy(udp + 1, payload.data, payload.len);

	uint64_t sum = udp_pseudo_sum(packet_ip(packet)->src_addr, packet_ip(packet)->dst_addr,
				      udp->dgram_len);
	if (can_offload(lcore, flow->port, packet, RTE_ETH_TX_OFFLOAD_UDP_CKSUM)) {
		packet->ol_flags = RTE_MBUF_F_TX_IPV4 | RTE_MBUF_F_TX_UDP_CKSUM;
		udp->dgram_cksum = checksum_fold(sum);
	} else {
		udp->dgram_cksum = udp_checksum_of(checksum_add(sum, udp, len));
	}
	net_send(lcore, flow->port, packet);
}
