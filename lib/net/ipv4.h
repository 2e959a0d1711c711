/* Writing IPv4 headers, and the arithmetic of the Internet checksum (RFC 1071). */
#pragma once

#include <rte_ip.h>
#include <rte_udp.h>

enum {
	IPV4_HEADER_SIZE = sizeof(struct rte_ipv4_hdr),
	UDP_HEADER_SIZE = sizeof(struct rte_udp_hdr),
	IPV4_TTL = 64,
};

typedef uint32_t packet_word_t __attribute__((aligned(1)));

/* It adds nothing to a sum, and is more than any packet's: a difference with it stays above 0. */
#define CHECKSUM_BIAS (0xffffULL << 31)

/*
 * Sums are kept in the byte order of the packet, and need no carries until here if they are below
 * 2^48. The factor is (2^64 - 1) / 0xffff: for a sum of 0xffff q + r, the product has r in each of
 * its four words, less q. So the top one is r, or 0xffff in place of 0 unless the sum is 0.
 */
static __rte_always_inline uint16_t checksum_fold(uint64_t sum)
{
	uint64_t factor = 0x0001000100010001;

	__asm__("" : "+r"(factor)); /* or GCC makes six instructions of the multiplication */
	return sum * factor >> 48;
}

static inline uint64_t checksum_add(uint64_t sum, const void *data, size_t len)
{
	const uint8_t *next = data;
	uint32_t word;

	for (; len >= sizeof(word); len -= sizeof(word), next += sizeof(word)) {
		memcpy(&word, next, sizeof(word));
		sum += word;
	}
	if (len & 2) {
		sum += rte_cpu_to_be_16(next[0] << 8 | next[1]);
		next += 2;
	}
	return len & 1 ? sum + rte_cpu_to_be_16(next[0] << 8) : sum;
}

/* Of a sum that includes a checksum. */
static __rte_always_inline bool checksum_is_right(uint64_t sum)
{
	return checksum_fold(sum) == 0xffff;
}

/* Of a header without options. */
static inline uint64_t ipv4_sum(const struct rte_ipv4_hdr *ip)
{
	const packet_word_t *words = (const void *)ip;

	return (uint64_t)words[0] + words[1] + words[2] + words[3] + words[4];
}

static inline void ipv4_set_checksum(struct rte_ipv4_hdr *ip)
{
	ip->hdr_checksum = 0;
	ip->hdr_checksum = ~checksum_fold(ipv4_sum(ip));
}

/* Routers may fragment the packet: paths to homes often lose the ICMP that MTU discovery needs. */
static inline void ipv4_write(struct rte_ipv4_hdr *ip, rte_be32_t source, rte_be32_t destination,
			      uint8_t protocol, uint8_t dscp, uint16_t id, uint16_t total_length)
{
	packet_word_t *words = (void *)ip;
	rte_be32_t first = rte_cpu_to_be_32(RTE_IPV4_VHL_DEF << 24 | dscp << 18 | total_length);
	rte_be32_t second = rte_cpu_to_be_32((uint32_t)id << 16);
	rte_be32_t third = rte_cpu_to_be_32(IPV4_TTL << 24 | protocol << 16);

	words[0] = first;
	words[1] = second;
	words[2] = third;
	ip->hdr_checksum = ~checksum_fold((uint64_t)first + second + third + source + destination);
	ip->src_addr = source;
	ip->dst_addr = destination;
}

static inline uint64_t udp_pseudo_sum(rte_be32_t source, rte_be32_t destination, rte_be16_t length)
{
	return (uint64_t)source + destination + length + RTE_BE16(IPPROTO_UDP);
}

/* 0 would mean that the datagram has no checksum, and only 0 folds to that. */
static inline uint16_t udp_checksum_of(uint64_t sum)
{
	return checksum_fold(CHECKSUM_BIAS - sum);
}
