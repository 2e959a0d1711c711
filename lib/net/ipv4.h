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

/*
 * These convert to or from network byte order on the fast paths. DPDK swaps 16 bits with a slow
 * instruction, and GCC does not inline ntohs() into a function that is compiled for several CPUs.
 */
#define SWAP_16(value) __builtin_bswap16(value)
#define SWAP_32(value) __builtin_bswap32(value)
_Static_assert(RTE_BYTE_ORDER == RTE_LITTLE_ENDIAN, "network byte order is not the CPU's");

/*
 * A multiple of 0xffff, which is zero in ones' complement arithmetic. It exceeds any packet's sum,
 * so subtracting a sum from it negates that sum and stays above 0.
 */
#define CHECKSUM_BIAS (0xffffULL << 31)

/*
 * Folds a sum below 2^48 into 16 bits, with the carries added back in. Sums are kept in the
 * packet's byte order.
 *
 * The factor is (2^64 - 1) / 0xffff. For a sum of 0xffff q + r, the product is r repeated in all
 * four 16-bit words, minus q. So its top word is r, or 0xffff where r is 0 and the sum is not.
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

/* Whether a checksum is right, given the sum of all that it covers, itself included. */
static __rte_always_inline bool checksum_is_right(uint64_t sum)
{
	return checksum_fold(sum) == 0xffff;
}

/* The sum of an IPv4 header that has no options. */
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

/* Don't Fragment is left clear, as paths to homes often lose the ICMP that MTU discovery needs. */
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

/* The UDP checksum for a sum. It is never 0, which would mean that the datagram has none. */
static inline uint16_t udp_checksum_of(uint64_t sum)
{
	return checksum_fold(CHECKSUM_BIAS - sum);
}
