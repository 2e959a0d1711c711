/* Writing IPv6 headers (RFC 8200), and their part in the checksums of UDP and ICMPv6. */
#pragma once

#include "base/address.h"
#include "net/ipv4.h"

enum {
	IPV6_HEADER_SIZE = sizeof(struct rte_ipv6_hdr),
	IPV6_HOP_LIMIT = 64,
	IPV6_SMALLEST_MTU = 1280, /* RFC 8200 5 */
};

static inline unsigned ip_header_size(enum ip_family family)
{
	return family == IP_V6 ? IPV6_HEADER_SIZE : IPV4_HEADER_SIZE;
}

static inline void ipv6_write(struct rte_ipv6_hdr *ip, const uint8_t *source,
			      const uint8_t *destination, uint8_t protocol, uint8_t dscp,
			      uint16_t payload_length)
{
	ip->vtc_flow = rte_cpu_to_be_32(6U << 28 | dscp << 22);
	ip->payload_len = rte_cpu_to_be_16(payload_length);
	ip->proto = protocol;
	ip->hop_limits = IPV6_HOP_LIMIT;
	memcpy(&ip->src_addr, source, IP_V6_SIZE);
	memcpy(&ip->dst_addr, destination, IP_V6_SIZE);
}

static inline uint8_t ipv6_traffic_class(const struct rte_ipv6_hdr *ip)
{
	return rte_be_to_cpu_32(ip->vtc_flow) >> 20;
}

/* RFC 8200 8.1: the sum of the pseudo-header, for a packet without extension headers. */
static inline uint64_t ipv6_pseudo_sum(const struct rte_ipv6_hdr *ip)
{
	return checksum_add((uint64_t)ip->payload_len + rte_cpu_to_be_16(ip->proto),
			    (const uint8_t *)ip + offsetof(struct rte_ipv6_hdr, src_addr),
			    (size_t)2 * IP_V6_SIZE);
}
