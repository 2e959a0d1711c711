/*
 * The path MTUs that routers have reported by Packet Too Big (RFC 8201) or "fragmentation needed"
 * (RFC 1191). A report cannot be authenticated, so it has little power: it only makes longer
 * packets for one destination leave in fragments, never in smaller ones than 1,280 octets, and for
 * ten minutes. Private to lib/net.
 */
#pragma once

#include "net/internal.h"

void path_mtu_init(struct path_mtus *table);
void path_mtu_destroy(struct path_mtus *table);

/* Takes an ICMP error that reports this MTU. */
void path_mtu_learn(struct net_lcore *lcore, struct rte_mbuf *packet, uint32_t mtu);

/* The longest packet that may be sent whole to a destination. */
unsigned path_mtu_to(const struct net_lcore *lcore, enum port_id port,
		     struct ip_address destination);

/* The longest packet that may be sent whole to any destination of a family, without a look-up. */
static inline unsigned path_mtu_of_all(const struct net_lcore *lcore, enum port_id port,
				       enum ip_family family)
{
	unsigned mtu = lcore->net->ports[port].config.mtu;

	return unlikely(lcore->now <
			atomic_load_explicit(&lcore->net->path_mtus.until[port][family],
					     memory_order_relaxed))
		       ? MIN(mtu, IPV6_SMALLEST_MTU)
		       : mtu;
}
