/*
 * Checks a received IP packet and brings it into the form that packet.h describes. Each input
 * function takes the packet, and returns it, or the whole packet that this fragment has completed,
 * or NULL. Private to lib/net.
 */
#pragma once

#include "net/internal.h"

struct rte_mbuf *ipv4_input(struct net_lcore *lcore, const struct arrival *arrival,
			    struct rte_mbuf *packet);

/* What it returns is ICMPv6, or else UDP or SCTP for one of the port's configured addresses. */
struct rte_mbuf *ipv6_input(struct net_lcore *lcore, const struct arrival *arrival,
			    struct rte_mbuf *packet);

/* Whether an ICMPv6 error lies behind the extension headers of an IPv6 packet, as far as it shows.
 */
bool ipv6_carries_error(struct bytes packet);

/* Notes in a packet which port on its link has its destination, and as which of its addresses. */
static inline bool find_port(const struct net *net, const struct arrival *arrival,
			     struct ip_address destination, struct rte_mbuf *packet)
{
	for (enum port_id id = net->devices[arrival->device].first_port; id < PORT_COUNT; id++) {
		const struct port *port = &net->ports[id];
		int index = port_address_index(port, destination);

		if (likely((index >= 0 || (net->setup.any_destination &&
					   port->addresses[destination.family].count)) &&
			   port_is_on_link(port, arrival))) {
			packet->port = id;
			packet->hash.fdir.hi = index;
			return true;
		}
	}
	return false;
}

static inline void strip(struct rte_mbuf *packet, unsigned len)
{
	packet->data_off += len;
	packet->data_len -= len;
	packet->pkt_len = packet->data_len;
}
