/* ICMP (RFC 792), ICMPv6 (RFC 4443) and the multicast groups of IPv6. Private to lib/net. */
#pragma once

#include "net/internal.h"

#include <netinet/icmp6.h>

enum {
	ICMP_HEADER_SIZE = 8, /* type, code, checksum, and four octets that depend on the type */
};

/* Takes an ICMP packet of either family. */
void icmp_receive(struct net_lcore *lcore, const struct arrival *arrival, struct rte_mbuf *packet);

/* Whether the lcore's limit on the rate of ICMP allows one more answer, which this counts. */
bool icmp_may_answer(struct net_lcore *lcore);

struct icmpv6_error {
	uint8_t type, code;
	uint32_t pointer; /* to the octet at fault, in a Parameter Problem */
};

/* Tells the sender of an IPv6 packet, which starts at its IP header, why that is discarded. */
void icmpv6_report(struct net_lcore *lcore, enum port_id port, struct bytes packet,
		   struct icmpv6_error error);

/* Copies an ICMP message into a new packet and fills in its checksum. Returns NULL on failure. */
struct rte_mbuf *icmp_packet(struct net_lcore *lcore, const struct net_flow *flow,
			     struct bytes message);

/* multicast.c */

extern const struct ip_address all_nodes;

/* RFC 4291 2.7.1: the group in which the holder of an address is asked for. */
struct ip_address solicited_node_group(struct ip_address address);

/* RFC 2464 7 */
struct rte_ether_addr group_mac(struct ip_address group);

bool port_is_in_group(const struct port *port, struct ip_address group);

/* Makes a device that has started receive the groups of its ports. */
void multicast_admit(const struct net *net, struct device *device);

/* Tells the link's switches and routers which groups the port listens to. */
void multicast_report(struct net_lcore *lcore, enum port_id port);

/* Takes a Multicast Listener Query whose checksum is right. */
void multicast_answer_query(struct net_lcore *lcore, struct rte_mbuf *packet);
