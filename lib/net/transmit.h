/* The steps of sending that each packet takes. Private to lib/net. */
#pragma once

#include "net/internal.h"

/* These pass on a batch, and leave it empty. */
void flush_to_device(struct net_lcore *lcore, unsigned device);
void flush_to_lcore(struct net_lcore *lcore, unsigned to);

/* Passes a packet to another lcore by ring. */
static inline void hand_off(struct net_lcore *lcore, unsigned to, struct rte_mbuf *packet,
			    enum handoff reason)
{
	struct batch *batch = &lcore->to_lcore[to];

	packet->hash.usr = reason;
	batch->packets[batch->count++] = packet;
	lcore->lcores_to_flush |= 1ULL << to;
	if (unlikely(batch->count == NET_BURST))
		flush_to_lcore(lcore, to);
}

/* Queues a complete frame for a device, through another lcore if this one has no queue there. */
static inline void transmit_frame(struct net_lcore *lcore, unsigned device, struct rte_mbuf *frame)
{
	struct batch *batch = &lcore->to_device[device];

	if (lcore->queues[device] == NO_QUEUE) {
		frame->port = device;
		hand_off(lcore, lcore->net->devices[device].pollers[0], frame, HANDOFF_TRANSMIT);
		return;
	}
	batch->packets[batch->count++] = frame;
	if (unlikely(batch->count == NET_BURST))
		flush_to_device(lcore, device);
}

static inline void write_ether_header(uint8_t *start, const struct net *net,
				      const struct port *port, const struct rte_ether_addr *mac,
				      uint16_t ether_type, uint8_t type_of_service)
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

/* `family` is the flow's, and `len` octets follow the header. */
static __rte_always_inline void write_ip_header(struct net_lcore *lcore, void *start,
						const struct net_flow *flow, enum ip_family family,
						uint8_t protocol, size_t len)
{
	if (family == IP_V6)
		ipv6_write(start, flow->source.v6, flow->destination.v6, protocol, flow->dscp, len);
	else
		ipv4_write(start, rte_cpu_to_be_32(flow->source.v4),
			   rte_cpu_to_be_32(flow->destination.v4), protocol, flow->dscp,
			   lcore->next_ip_id++, IPV4_HEADER_SIZE + len);
}
