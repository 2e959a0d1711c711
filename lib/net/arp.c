/* ARP (RFC 826). */
#include "net/neighbour.h"

#include <rte_arp.h>

enum {
	MIN_PAYLOAD = RTE_ETHER_MIN_LEN - RTE_ETHER_HDR_LEN - RTE_ETHER_CRC_LEN,
};

static const struct rte_ether_addr broadcast = {{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}};

static void send_arp(struct net_lcore *lcore, enum port_id port, uint16_t operation,
		     uint32_t sender, uint32_t target, const struct rte_ether_addr *to)
{
	const struct net *net = lcore->net;
	struct rte_mbuf *packet;

	if (!net_alloc(lcore, &packet, 1))
		return;
	struct rte_arp_hdr *arp = memset(rte_pktmbuf_mtod(packet, void *), 0, MIN_PAYLOAD);
	packet->data_len = MIN_PAYLOAD;
	*arp = (struct rte_arp_hdr){
		.arp_hardware = RTE_BE16(RTE_ARP_HRD_ETHER),
		.arp_protocol = RTE_BE16(RTE_ETHER_TYPE_IPV4),
		.arp_hlen = RTE_ETHER_ADDR_LEN,
		.arp_plen = sizeof(sender),
		.arp_opcode = rte_cpu_to_be_16(operation),
		.arp_data.arp_sha = net->devices[net->ports[port].device].mac,
		.arp_data.arp_sip = rte_cpu_to_be_32(sender),
		.arp_data.arp_tip = rte_cpu_to_be_32(target),
	};
	if (operation == RTE_ARP_OP_REPLY)
		arp->arp_data.arp_tha = *to;
	transmit_to(lcore, port, to, RTE_ETHER_TYPE_ARP, packet);
}

/* RFC 5227 2.3 */
void arp_announce(struct net_lcore *lcore, enum port_id port)
{
	const struct port_addresses *own = &lcore->net->ports[port].addresses[IP_V4];

	for (unsigned i = 0; i < own->count; i++)
		send_arp(lcore, port, RTE_ARP_OP_REQUEST, own->list[i].v4, own->list[i].v4,
			 &broadcast);
}

void arp_ask(struct net_lcore *lcore, enum port_id port, struct ip_address target,
	     const struct rte_ether_addr *known)
{
	send_arp(lcore, port, RTE_ARP_OP_REQUEST,
		 port_source_towards(&lcore->net->ports[port], target).v4, target.v4,
		 known ? known : &broadcast);
}

void arp_receive(struct net_lcore *lcore, const struct arrival *arrival, struct rte_mbuf *packet)
{
	const struct rte_arp_hdr *arp = rte_pktmbuf_mtod(packet, struct rte_arp_hdr *);

	if (packet->data_len < sizeof(*arp) || arp->arp_hardware != RTE_BE16(RTE_ARP_HRD_ETHER) ||
	    arp->arp_protocol != RTE_BE16(RTE_ETHER_TYPE_IPV4) ||
	    arp->arp_hlen != RTE_ETHER_ADDR_LEN || arp->arp_plen != sizeof(uint32_t) ||
	    !rte_is_unicast_ether_addr(&arp->arp_data.arp_sha)) {
		drop(packet, COUNTER_arp_malformed);
		return;
	}
	uint32_t sender = rte_be_to_cpu_32(arp->arp_data.arp_sip);
	uint32_t target = rte_be_to_cpu_32(arp->arp_data.arp_tip);
	const struct neighbour_news news = {ip_v4(sender), arp->arp_data.arp_sha, .has_mac = true,
					    .overrides = true};
	for (enum port_id id = 0; id < PORT_COUNT; id++) {
		const struct port *port = &lcore->net->ports[id];
		bool for_us = port_has_address(port, ip_v4(target));

		if (!port_is_on_link(port, arrival) || port_has_address(port, ip_v4(sender)))
			continue;
		if (for_us && arp->arp_opcode == RTE_BE16(RTE_ARP_OP_REQUEST))
			send_arp(lcore, id, RTE_ARP_OP_REPLY, target, sender,
				 &arp->arp_data.arp_sha);
		if (for_us || sender == target)
			neighbour_tell_all_lcores(lcore, id, &news);
	}
	rte_pktmbuf_free(packet);
}
