/*
 * Puts IPv4 and IPv6 packets together from their fragments, for one lcore. Fragments are copied, so
 * they hold no packet buffer while they wait. A sender can take only a small share of the places,
 * and beyond that it loses its own oldest packet. When all places are taken, the oldest packet of
 * all makes room. Private to lib/net.
 */
#pragma once

#include "net/internal.h"

/* What a fragment's headers say of it. */
struct fragment {
	uint32_t id;
	uint16_t offset; /* of its data within the payload, in octets */
	bool more;
	uint8_t protocol;
	struct bytes data;
};

void reassembly_init(struct reassemblies *table, unsigned places);
void reassembly_destroy(struct reassemblies *table);

/*
 * Takes the packet that carries a fragment. If that was the last one missing, it returns the whole
 * packet, for the same port and address.
 */
struct rte_mbuf *reassembly_add(struct net_lcore *lcore, struct rte_mbuf *packet,
				const struct fragment *fragment);

/* Gives up some packets that have waited too long. */
void reassembly_expire(struct net_lcore *lcore);
