/*
 * Reads a packet as lib/net hands it over: it starts at an IPv4 or IPv6 header, lies in one
 * segment, and has an enum port_id in mbuf->port. A received packet has had its padding, its IPv4
 * options and its IPv6 extension headers taken out, and its header's lengths say so.
 */
#pragma once

#include "net/ipv6.h"

#include <rte_mbuf.h>

static inline enum ip_family packet_family(const struct rte_mbuf *packet)
{
	return *rte_pktmbuf_mtod(packet, const uint8_t *) >> 4 == 6 ? IP_V6 : IP_V4;
}

/* The header of a packet that is known to be IPv4. */
static inline struct rte_ipv4_hdr *packet_ip(const struct rte_mbuf *packet)
{
	return rte_pktmbuf_mtod(packet, struct rte_ipv4_hdr *);
}

/* The header of a packet that is known to be IPv6. */
static inline struct rte_ipv6_hdr *packet_ipv6(const struct rte_mbuf *packet)
{
	return rte_pktmbuf_mtod(packet, struct rte_ipv6_hdr *);
}

static inline struct ip_address packet_source(const struct rte_mbuf *packet)
{
	return packet_family(packet) == IP_V6
		       ? ip_v6(&packet_ipv6(packet)->src_addr)
		       : ip_v4(rte_be_to_cpu_32(packet_ip(packet)->src_addr));
}

static inline struct ip_address packet_destination(const struct rte_mbuf *packet)
{
	return packet_family(packet) == IP_V6
		       ? ip_v6(&packet_ipv6(packet)->dst_addr)
		       : ip_v4(rte_be_to_cpu_32(packet_ip(packet)->dst_addr));
}

static inline uint8_t packet_protocol(const struct rte_mbuf *packet)
{
	return packet_family(packet) == IP_V6 ? packet_ipv6(packet)->proto
					      : packet_ip(packet)->next_proto_id;
}

/* The octet that holds the DSCP and the ECN bits. */
static inline uint8_t packet_traffic_class(const struct rte_mbuf *packet)
{
	return packet_family(packet) == IP_V6 ? ipv6_traffic_class(packet_ipv6(packet))
					      : packet_ip(packet)->type_of_service;
}

/* Which of its port's addresses of its own family a received packet is for. */
static inline unsigned packet_address_index(const struct rte_mbuf *packet)
{
	return packet->hash.fdir.hi;
}

/* What follows the IP header. */
static inline uint8_t *packet_transport(const struct rte_mbuf *packet)
{
	return rte_pktmbuf_mtod_offset(packet, uint8_t *, ip_header_size(packet_family(packet)));
}

static inline struct bytes packet_payload(const struct rte_mbuf *packet)
{
	return (struct bytes){packet_transport(packet),
			      packet->data_len - ip_header_size(packet_family(packet))};
}
