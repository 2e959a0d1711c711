/*
 * Sends many packets of one DSCP on one port. Most go to the neighbour that the last one went to,
 * and are framed here in line; any other goes by net_send(), and keeps its place among them.
 */
#pragma once

#include "net/ipv4.h"
#include "net/net.h"

/* At the end of its array, so that any Ethernet header is written with one copy of a fixed size. */
struct frame_header {
	uint8_t octets[RTE_ETHER_HDR_LEN + RTE_VLAN_HLEN];
	uint16_t size;
};

struct batch {
	struct rte_mbuf *packets[NET_BURST];
	unsigned count;
};

/* It is good until the lcore next receives. */
struct net_sender {
	struct frame_header header;
	uint32_t mtu; /* 0 if there is no such neighbour */
	rte_be32_t network, mask;
	bool is_router; /* it takes what is outside that network, and else what is inside */
	struct batch *batch;
	struct net_lcore *lcore;
	enum port_id port;
};

struct net_sender net_sender(struct net_lcore *lcore, enum port_id port, uint8_t dscp);
void net_flush_port(struct net_lcore *lcore, enum port_id port);

static __rte_always_inline void put_frame_header(struct rte_mbuf *packet, struct rte_ipv4_hdr *ip,
						 unsigned len, const struct frame_header *header)
{
	packet->data_off -= header->size;
	packet->pkt_len = packet->data_len = len + header->size;
	if (packet->ol_flags & RTE_MBUF_F_TX_L4_MASK)
		packet->tx_offload =
			rte_mbuf_tx_offload(header->size, IPV4_HEADER_SIZE, 0, 0, 0, 0, 0);
	memcpy((uint8_t *)ip - sizeof(header->octets), header->octets, sizeof(header->octets));
}

/* The caller has the packet's IP header, length and destination at hand, and need not load them. */
static __rte_always_inline void net_sender_send(const struct net_sender *sender,
						struct rte_mbuf *packet, struct rte_ipv4_hdr *ip,
						unsigned len, rte_be32_t destination)
{
	if (unlikely(len > sender->mtu ||
		     ((destination & sender->mask) == sender->network) == sender->is_router)) {
		net_send(sender->lcore, sender->port, packet);
		return;
	}
	put_frame_header(packet, ip, len, &sender->header);

	struct batch *batch = sender->batch;
	unsigned count = batch->count;
	batch->packets[count++] = packet;
	batch->count = count;
	if (unlikely(count == NET_BURST))
		net_flush_port(sender->lcore, sender->port);
}
