/*
 * ARP (RFC 826). Each lcore keeps a table of its own, so that sending takes no lock; whichever
 * lcore receives an ARP packet shows it to all the others.
 */
#include "net/internal.h"

#include <rte_arp.h>

enum {
	REQUEST_INTERVAL = 500,
	MAX_REQUESTS = 4,
	MAX_WAITING = 256, /* per neighbour; a router takes the packets of many peers */
	MIN_PAYLOAD = RTE_ETHER_MIN_LEN - RTE_ETHER_HDR_LEN - RTE_ETHER_CRC_LEN,
};

static const struct rte_ether_addr broadcast = {{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}};

static enum port_id port_of(const struct neighbour *neighbour)
{
	return neighbour->link.key >> 32;
}

static struct neighbour *find(const struct net_lcore *lcore, enum port_id port, uint32_t address)
{
	return HASH_FIND(&lcore->neighbour_table, neighbour_key(port, address), struct neighbour,
			 link);
}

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

/* Announces the gateway's addresses (RFC 5227), as neighbours may remember an earlier holder. */
void arp_announce(struct net_lcore *lcore, unsigned device_mask)
{
	for (enum port_id id = 0; id < PORT_COUNT; id++) {
		const struct port_config *port = &lcore->net->ports[id].config;

		if (!(device_mask & 1U << lcore->net->ports[id].device))
			continue;
		for (unsigned i = 0; i < port->address_count; i++)
			send_arp(lcore, id, RTE_ARP_OP_REQUEST, port->address[i].address.v4,
				 port->address[i].address.v4, &broadcast);
	}
}

static void ask(struct net_lcore *lcore, struct neighbour *neighbour)
{
	const struct port_config *port = &lcore->net->ports[port_of(neighbour)].config;
	struct ip_address target = ip_v4(neighbour->link.key);
	unsigned own = port->address_count - 1;

	for (unsigned i = port->address_count; i--;)
		if (ip_prefix_contains(&port->address[i], target))
			own = i;
	/* A known neighbour is first asked by unicast, and its entry stays usable meanwhile. */
	send_arp(lcore, port_of(neighbour), RTE_ARP_OP_REQUEST, port->address[own].address.v4,
		 target.v4,
		 neighbour->resolved && !neighbour->requests ? &neighbour->mac : &broadcast);
	neighbour->requests++;
	timer_start(&lcore->neighbour_timers, &neighbour->timer, lcore->now + REQUEST_INTERVAL);
}

static struct rte_mbuf *take_waiting(struct net_lcore *lcore, struct neighbour *neighbour)
{
	struct rte_mbuf *packet = neighbour->waiting;

	neighbour->waiting = packet->next;
	neighbour->waiting_count--;
	lcore->waiting_count--;
	packet->next = NULL;
	return packet;
}

static void wait_for(struct net_lcore *lcore, struct neighbour *neighbour, struct rte_mbuf *packet)
{
	if (neighbour->waiting_count == MAX_WAITING ||
	    lcore->waiting_count == ARP_WAITING_PER_LCORE) {
		drop(packet, COUNTER_arp_queue_full);
		return;
	}
	*(neighbour->waiting ? &neighbour->last_waiting->next : &neighbour->waiting) = packet;
	neighbour->last_waiting = packet;
	neighbour->waiting_count++;
	lcore->waiting_count++;
}

static void forget(struct net_lcore *lcore, struct neighbour *neighbour)
{
	while (neighbour->waiting)
		drop(take_waiting(lcore, neighbour), COUNTER_arp_unanswered);
	if (lcore->recent[port_of(neighbour)] == neighbour)
		lcore->recent[port_of(neighbour)] = NULL;
	timer_stop(&neighbour->timer);
	hash_remove(&neighbour->link);
	pool_free(&lcore->neighbours, neighbour);
}

void arp_forget_all(struct net_lcore *lcore)
{
	for (uint32_t i = 0; i < lcore->neighbours.touched; i++)
		if (pool_at(&lcore->neighbours, i))
			forget(lcore, pool_at(&lcore->neighbours, i));
}

const struct neighbour *arp_use(struct net_lcore *lcore, enum port_id port, uint32_t next_hop)
{
	struct neighbour *neighbour = lcore->recent[port];

	if (neighbour && (uint32_t)neighbour->link.key == next_hop)
		return neighbour;
	neighbour = find(lcore, port, next_hop);
	if (!neighbour || !neighbour->resolved)
		return NULL;
	neighbour->used = true;
	lcore->recent[port] = neighbour;
	return neighbour;
}

void arp_send_when_resolved(struct net_lcore *lcore, enum port_id port, uint32_t next_hop,
			    struct rte_mbuf *packet)
{
	struct neighbour *neighbour = find(lcore, port, next_hop);

	if (!neighbour) {
		neighbour = pool_alloc(&lcore->neighbours);
		if (!neighbour) {
			drop(packet, COUNTER_arp_table_full);
			return;
		}
		hash_insert(&lcore->neighbour_table, &neighbour->link,
			    neighbour_key(port, next_hop));
		ask(lcore, neighbour);
	}
	wait_for(lcore, neighbour, packet);
}

unsigned arp_run_timers(struct net_lcore *lcore)
{
	atomic_uint *to_announce = &lcore->net->devices_to_announce;
	struct timer *timer;
	unsigned count = 0;

	if (lcore->index == 0 && atomic_load_explicit(to_announce, memory_order_relaxed))
		arp_announce(lcore, atomic_exchange_explicit(to_announce, 0, memory_order_relaxed));
	for (; count < NET_BURST && (timer = timer_next_due(&lcore->neighbour_timers, lcore->now));
	     count++) {
		struct neighbour *neighbour = CONTAINER_OF(timer, struct neighbour, timer);

		if (neighbour->requests == MAX_REQUESTS ||
		    (neighbour->resolved && !neighbour->used))
			forget(lcore, neighbour);
		else
			ask(lcore, neighbour);
	}
	return count;
}

/* Only neighbours that this lcore has asked for are learnt, so others cannot fill its table. */
void arp_learn(struct net_lcore *lcore, struct rte_mbuf *packet)
{
	const struct rte_arp_ipv4 *data = &rte_pktmbuf_mtod(packet, struct rte_arp_hdr *)->arp_data;
	enum port_id port = packet->port;
	struct neighbour *neighbour = find(lcore, port, rte_be_to_cpu_32(data->arp_sip));

	if (neighbour) {
		neighbour->mac = data->arp_sha;
		neighbour->resolved = true;
		neighbour->used = neighbour->waiting;
		neighbour->requests = 0;
		lcore->recent[port] = NULL; /* so that its next use is noticed */
		timer_start(&lcore->neighbour_timers, &neighbour->timer,
			    lcore->now + lcore->net->ports[port].config.arp_lifetime);
		while (neighbour->waiting)
			transmit_to(lcore, port, &neighbour->mac, RTE_ETHER_TYPE_IPV4,
				    take_waiting(lcore, neighbour));
	}
	rte_pktmbuf_free(packet);
}

static void show_to_all(struct net_lcore *lcore, enum port_id port, const struct rte_arp_hdr *arp)
{
	struct rte_mbuf *copy;

	for (unsigned to = 0; to < lcore->net->setup.lcore_count && net_alloc(lcore, &copy, 1);
	     to++) {
		memcpy(rte_pktmbuf_mtod(copy, void *), arp, sizeof(*arp));
		copy->port = port;
		if (to == lcore->index)
			arp_learn(lcore, copy);
		else
			hand_off(lcore, to, copy, HANDOFF_ARP);
	}
}

void arp_receive(struct net_lcore *lcore, unsigned device, uint16_t vlan, struct rte_mbuf *packet)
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
	for (enum port_id id = 0; id < PORT_COUNT; id++) {
		const struct port *port = &lcore->net->ports[id];
		bool for_us = port_has_address(port, target);

		if (port->device != device || port->config.vlan != vlan ||
		    port_has_address(port, sender))
			continue;
		if (for_us && arp->arp_opcode == RTE_BE16(RTE_ARP_OP_REQUEST))
			send_arp(lcore, id, RTE_ARP_OP_REPLY, target, sender,
				 &arp->arp_data.arp_sha);
		if (for_us || sender == target)
			show_to_all(lcore, id, arp);
	}
	rte_pktmbuf_free(packet);
}
