/*
 * The user plane's fast way to send UDP. A template holds the Ethernet and IP headers that all
 * packets have in common which go from one of the gateway's addresses to one next hop with one
 * DSCP. A bearer keeps the number of the template for each of its ends, so a packet needs no route
 * and no neighbour to be looked up, however many next hops there are.
 *
 * Templates belong to one lcore.
 */
#pragma once

#include "net/net.h"

/* An address in network byte order. IPv4 is mapped (RFC 4291 2.5.5.2), and so is the last word. */
union wire_address {
	rte_be32_t words[4];
	struct {
		rte_be32_t prefix[3], v4;
	};
};

union wire_address wire_address_of(struct ip_address address);
struct ip_address wire_address_read(const union wire_address *address);

typedef uint8_t header_start_t __attribute__((vector_size(16), aligned(1)));
typedef uint8_t header_rest_t __attribute__((vector_size(32), aligned(1)));

struct net_template {
	/* Two overlapping parts: the frame's first octets, and those from net_template_rest_at().
	 */
	_Alignas(CACHE_LINE) header_rest_t rest;
	header_start_t start;
	rte_be32_t first_word; /* of the IP header */
	uint16_t header_sum;   /* of what is the same in all its IPv4 headers */
	uint16_t source_sum;
	/*
	 * The longest UDP datagram that can leave in one frame, by family. It is 0 for the other
	 * family, and for both until net_template_refresh() has found the neighbour.
	 */
	uint16_t room_v4, room_v6;
	uint8_t family;
	uint8_t priority_mask; /* the bits of a DSCP that are the 802.1Q priority, if there is a tag
				*/
};

_Static_assert(sizeof(struct net_template) == CACHE_LINE, "a template is one cache line");

/* No packet fits this template, and it need not be given back. */
#define NO_TEMPLATE 0

/* The lcore's templates, by number. The array does not move. */
const struct net_template *net_templates(struct net_lcore *lcore);

/* Gives the number of the template for a flow, which it shares with others. It cannot fail. */
uint16_t net_template_take(struct net_lcore *lcore, const struct net_flow *flow);
void net_template_give_back(struct net_lcore *lcore, uint16_t number);

/*
 * Addresses the template to its neighbour, if that is known. The template loses its room again in
 * net_receive(): after a short while, and when a neighbour or a path MTU changes.
 */
void net_template_refresh(struct net_lcore *lcore, uint16_t number);

/* Gives the first of `count` values for the Identification of IPv4 packets. They do not wrap. */
uint16_t net_take_ip_ids(struct net_lcore *lcore, unsigned count);

/* The size of the Ethernet header on a port. */
unsigned net_ether_size(const struct net_lcore *lcore, enum port_id port);

/* In the functions below, `family` is the template's. Where it is a constant, they are faster. */

static __rte_always_inline bool net_template_fits(const struct net_template *template,
						  enum ip_family family, uint16_t udp_len)
{
	return udp_len <= (family == IP_V6 ? template->room_v6 : template->room_v4);
}

/* How far before the IP header `rest` begins. In IPv6 it then ends with the source address. */
static __rte_always_inline unsigned net_template_rest_at(enum ip_family family)
{
	return family == IP_V6 ? sizeof(header_rest_t) - offsetof(struct rte_ipv6_hdr, dst_addr)
			       : RTE_ETHER_HDR_LEN;
}

static __rte_always_inline uint64_t ipv6_address_sum(const void *address)
{
	const packet_word_t *words = address;

	return (uint64_t)words[0] + words[1] + words[2] + words[3];
}

/* The part that the two addresses have in a UDP checksum. */
static __rte_always_inline uint64_t net_template_address_sum(const struct net_template *template,
							     enum ip_family family,
							     const union wire_address *destination)
{
	return (uint64_t)template->source_sum +
	       (family == IP_V6 ? ipv6_address_sum(destination) : destination->v4);
}

/* What a template does not say of a packet. */
struct net_datagram {
	struct rte_udp_hdr *udp;
	size_t len; /* with the UDP header */
	size_t ether_size;
	const union wire_address *destination;
	size_t ip_id;
	uint32_t traffic_class; /* bits of the DSCP and of ECN to set besides the template's */
};

static __rte_always_inline void net_template_finish_ipv4(const struct net_template *template,
							 struct rte_ipv4_hdr *ip,
							 const struct net_datagram *datagram)
{
	rte_be32_t class_and_length =
		SWAP_32((datagram->traffic_class << 16) + IPV4_HEADER_SIZE + datagram->len);
	rte_be32_t destination = datagram->destination->v4;

	*(packet_word_t *)ip = template->first_word | class_and_length;
	ip->packet_id = datagram->ip_id;
	ip->dst_addr = destination;
	ip->hdr_checksum = ~checksum_fold(datagram->ip_id + template->header_sum +
					  class_and_length + destination);
}

static __rte_always_inline void net_template_finish_ipv6(const struct net_template *template,
							 struct rte_ipv6_hdr *ip,
							 const struct net_datagram *datagram)
{
	ip->vtc_flow =
		template->first_word | SWAP_32(datagram->traffic_class << RTE_IPV6_HDR_TC_SHIFT);
	ip->payload_len = SWAP_16(datagram->len);
	memcpy(&ip->dst_addr, datagram->destination, IP_V6_SIZE);
}

/* Writes the Ethernet and IP headers in front of a UDP header. */
static __rte_always_inline void net_template_write(const struct net_template *template,
						   enum ip_family family,
						   const struct net_datagram *datagram)
{
	uint8_t *ip = (uint8_t *)datagram->udp - ip_header_size(family);

	*(header_start_t *)(ip - datagram->ether_size) = template->start;
	*(header_rest_t *)(ip - net_template_rest_at(family)) = template->rest;
	if (family == IP_V6)
		net_template_finish_ipv6(template, (void *)ip, datagram);
	else
		net_template_finish_ipv4(template, (void *)ip, datagram);
	if (unlikely(datagram->traffic_class & template->priority_mask))
		ip[-RTE_VLAN_HLEN] |= datagram->traffic_class & template->priority_mask;
}

/* Makes a packet begin at its Ethernet header. Its UDP header is `udp_offset` into its buffer. */
static __rte_always_inline void net_datagram_frame(const struct net_datagram *datagram,
						   enum ip_family family, struct rte_mbuf *packet,
						   size_t udp_offset)
{
	size_t headers = datagram->ether_size + ip_header_size(family);

	packet_set_extent(packet, udp_offset - headers, datagram->len + headers);
}

/* Has the NIC complete a UDP checksum that is preset to the sum of the pseudo-header. */
static __rte_always_inline void net_datagram_offload(const struct net_datagram *datagram,
						     enum ip_family family, struct rte_mbuf *packet)
{
	packet->ol_flags = RTE_MBUF_F_TX_UDP_CKSUM |
			   (family == IP_V6 ? RTE_MBUF_F_TX_IPV6 : RTE_MBUF_F_TX_IPV4);
	packet->tx_offload =
		rte_mbuf_tx_offload(datagram->ether_size, ip_header_size(family), 0, 0, 0, 0, 0);
}
