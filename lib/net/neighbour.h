/*
 * The Ethernet addresses of next hops, which ARP finds for IPv4 and neighbour discovery for IPv6.
 * Each lcore keeps a table of its own, so that sending takes no lock. Whichever lcore hears from a
 * neighbour tells all the others. Private to lib/net.
 */
#pragma once

#include "net/internal.h"

struct neighbour {
	struct hash_link link;
	struct timer timer;
	struct ip_address address;
	struct rte_ether_addr mac;
	uint8_t port;
	bool resolved;
	bool used;	  /* whether it was sent to since it last answered */
	uint8_t requests; /* that it has not answered */
	uint16_t waiting_count;
	struct rte_mbuf *waiting, *last_waiting; /* linked through mbuf->next */
};

/* What a neighbour has said of itself. */
struct neighbour_news {
	struct ip_address address;
	struct rte_ether_addr mac;
	bool has_mac;	/* without it, the news only confirms the address that is known */
	bool overrides; /* whether it may replace another Ethernet address that is known */
};

const struct neighbour *neighbour_look_up(struct net_lcore *lcore, enum port_id port,
					  const struct ip_address *next_hop);

/* Finds a next hop in order to send to it. Returns NULL unless its Ethernet address is known. */
static inline const struct neighbour *neighbour_use(struct net_lcore *lcore, enum port_id port,
						    const struct ip_address *next_hop)
{
	const struct neighbour *recent = lcore->recent[port];

	return recent && ip_equal(recent->address, *next_hop)
		       ? recent
		       : neighbour_look_up(lcore, port, next_hop);
}

/* The same for the next hop towards a destination. */
static __rte_always_inline const struct neighbour *
neighbour_towards(struct net_lcore *lcore, enum port_id port, const struct ip_address *destination)
{
	const struct port_addresses *own = &lcore->net->ports[port].addresses[destination->family];

	if (likely(own->one_network && !ip_is_link_local(*destination)))
		return neighbour_use(lcore, port,
				     ip_prefix_contains(&own->network, *destination)
					     ? destination
					     : &own->router);

	struct ip_address next_hop = next_hop_to(&lcore->net->ports[port], *destination);
	return neighbour_use(lcore, port, &next_hop);
}

/* Holds a packet for a next hop that neighbour_use() does not know, until that has answered. */
void neighbour_send_when_resolved(struct net_lcore *lcore, enum port_id port,
				  const struct ip_address *next_hop, struct rte_mbuf *packet);

void neighbour_tell_all_lcores(struct net_lcore *lcore, enum port_id port,
			       const struct neighbour_news *news);

/* Takes a packet that neighbour_tell_all_lcores() has made. */
void neighbour_learn(struct net_lcore *lcore, struct rte_mbuf *packet);

/* Announces the addresses of the ports on these devices, as neighbours may know an earlier holder.
 */
void neighbour_announce(struct net_lcore *lcore, unsigned device_mask);

unsigned neighbour_run_timers(struct net_lcore *lcore);
void neighbour_forget_all(struct net_lcore *lcore);

/*
 * The two protocols, in arp.c and ndp.c. A request goes to the Ethernet address `known`, or to all
 * who may have the target if that is NULL.
 */
void arp_ask(struct net_lcore *lcore, enum port_id port, struct ip_address target,
	     const struct rte_ether_addr *known);
void arp_announce(struct net_lcore *lcore, enum port_id port);
void arp_receive(struct net_lcore *lcore, const struct arrival *arrival, struct rte_mbuf *packet);

void ndp_ask(struct net_lcore *lcore, enum port_id port, struct ip_address target,
	     const struct rte_ether_addr *known);
void ndp_announce(struct net_lcore *lcore, enum port_id port);
/* Takes a Neighbor Solicitation or Advertisement whose checksum is right. */
void ndp_receive(struct net_lcore *lcore, const struct arrival *arrival, struct rte_mbuf *packet);
