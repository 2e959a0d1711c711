/* IPv4 and IPv6 addresses, tagged with their family, and the prefixes and endpoints made of them.
 */
#pragma once

#include "base/bytes.h"

#include <endian.h>

enum ip_family {
	IP_NONE,
	IP_V4,
	IP_V6,
	IP_FAMILY_COUNT,
};

enum {
	IP_V4_SIZE = 4,
	IP_V6_SIZE = 16,
};

struct ip_address {
	uint8_t family;
	union {
		uint32_t v4; /* host byte order */
		uint8_t v6[IP_V6_SIZE];
	};
};

struct ip_prefix {
	struct ip_address address;
	uint8_t length;
};

struct ip_endpoint {
	struct ip_address address;
	uint16_t port;
};

#define NO_ADDRESS ((struct ip_address){0})

/*
 * The compiler copies this struct as a vector and a word. A CPU can hand a load the value of one
 * recent store, but waits if it has to join several. So the first part is also stored as a vector.
 */
static inline struct ip_address ip_v4(uint32_t address)
{
	const uint32_t __attribute__((vector_size(16))) start = {htole32(IP_V4), address};
	struct ip_address whole;

	memcpy(&whole, &start, sizeof(start));
	memset((uint8_t *)&whole + sizeof(start), 0, sizeof(whole) - sizeof(start));
	return whole;
}

static inline struct ip_address ip_v6(const void *octets)
{
	struct ip_address address = {.family = IP_V6};

	memcpy(address.v6, octets, IP_V6_SIZE);
	return address;
}

/* The length of the family's addresses in octets. */
static inline unsigned ip_size(enum ip_family family)
{
	return family == IP_V6 ? IP_V6_SIZE : family == IP_V4 ? IP_V4_SIZE : 0;
}

static inline enum ip_family ip_other_family(enum ip_family family)
{
	return family == IP_V6 ? IP_V4 : IP_V6;
}

/* "IPv4" or "IPv6". */
const char *ip_family_name(enum ip_family family);

/* Reads 4 or 16 octets in network order. Any other length gives NO_ADDRESS. */
struct ip_address ip_from_octets(struct bytes octets);

/* Writes ip_size() octets in network order, and returns their number. */
unsigned ip_to_octets(struct ip_address address, uint8_t *octets);

static inline bool ip_equal(struct ip_address a, struct ip_address b)
{
	if (a.family != b.family)
		return false;
	if (a.family == IP_V6)
		return memcmp(a.v6, b.v6, IP_V6_SIZE) == 0;
	return a.family == IP_NONE || a.v4 == b.v4;
}

/* Orders addresses by value, with IPv4 before IPv6. */
int ip_compare(struct ip_address a, struct ip_address b);

/*
 * A key for a hash table, whose secret seed is given. An IPv4 address is its own key. Two IPv6
 * addresses can share one, so compare the addresses of the entries found.
 */
static inline uint64_t ip_key(struct ip_address address, uint64_t seed)
{
	uint64_t halves[2];

	if (address.family != IP_V6)
		return address.v4;
	memcpy(halves, address.v6, sizeof(halves));
	return mix64(halves[0] ^ seed) + halves[1];
}

/* The address that lies `count` places after another. */
struct ip_address ip_plus(struct ip_address address, uint64_t count);

static inline uint32_t ip_v4_mask(unsigned length)
{
	return length < 32 ? ~(UINT32_MAX >> length) : UINT32_MAX;
}

/* The address with every bit after the first `length` cleared. */
struct ip_address ip_masked(struct ip_address address, unsigned length);

/*
 * What a limit per address counts an address as. An IPv6 host may own a whole prefix of this
 * length, and is then still one sender.
 */
static inline struct ip_address ip_sender(struct ip_address address, unsigned ipv6_length)
{
	return address.family == IP_V6 && ipv6_length < 8 * IP_V6_SIZE
		       ? ip_masked(address, ipv6_length)
		       : address;
}

/* How many leading bits two IPv6 addresses have in common. */
static inline unsigned ip_v6_common_bits(const uint8_t *a, const uint8_t *b)
{
	uint64_t x[2], y[2];

	memcpy(x, a, sizeof(x));
	memcpy(y, b, sizeof(y));
	if (x[0] != y[0])
		return __builtin_clzll(be64toh(x[0] ^ y[0]));
	return x[1] != y[1] ? 64 + __builtin_clzll(be64toh(x[1] ^ y[1])) : 128;
}

static inline bool ip_prefix_contains(const struct ip_prefix *prefix, struct ip_address address)
{
	if (address.family != prefix->address.family)
		return false;
	if (address.family == IP_V6)
		return ip_v6_common_bits(address.v6, prefix->address.v6) >= prefix->length;
	return address.family == IP_V4 &&
	       ((address.v4 ^ prefix->address.v4) & ip_v4_mask(prefix->length)) == 0;
}

static inline bool ip_prefixes_contain(const struct ip_prefix *prefixes, size_t count,
				       struct ip_address address)
{
	for (size_t i = 0; i < count; i++)
		if (ip_prefix_contains(&prefixes[i], address))
			return true;
	return false;
}

/* Whether a peer of a listener is allowed. Prefixes that allow 127.0.0.1 also allow ::1. */
bool ip_peer_is_allowed(const struct ip_prefix *prefixes, size_t count, struct ip_address peer);

/* False for addresses that no single host can have: 0/8, multicast and above. */
static inline bool ip_v4_is_unicast(uint32_t address)
{
	return address >> 24 != 0 && address >> 24 < 224;
}

/* The same for either family. IPv6 excludes multicast, :: and the IPv4-mapped addresses. */
bool ip_is_unicast(struct ip_address address);

/* False for a network's first address, and in IPv4 its last, unless it has no more than two. */
bool ip_prefix_names_host(const struct ip_prefix *prefix);

bool ip_is_loopback(struct ip_address address);
bool ip_is_unspecified(struct ip_address address); /* 0.0.0.0 or :: */

/* The IPv4 address within an IPv4-mapped one (::ffff:192.0.2.1). Any other stays as it is. */
struct ip_address ip_unmapped(struct ip_address address);

/* Whether it is an IPv6 address in fe80::/10, which every link has without a route. */
static inline bool ip_is_link_local(struct ip_address address)
{
	return address.family == IP_V6 && (load_be16(address.v6) & 0xffc0) == 0xfe80;
}

/*
 * These read IPv6 in any spelling of RFC 4291 2.2, with or without square brackets. An IPv4-mapped
 * address (::ffff:192.0.2.1) is read as the IPv4 address.
 */
bool ip_parse(const char *text, struct ip_address *address);
bool ip_prefix_parse(const char *text, struct ip_prefix *prefix);

/* A prefix, or a bare address as the prefix that contains only that address. */
bool ip_prefix_or_address_parse(const char *text, struct ip_prefix *prefix);

/* 192.0.2.1:80, [2001:db8::1]:80 or localhost:80. The port is not 0. */
bool ip_endpoint_parse(const char *text, struct ip_endpoint *endpoint);

/* These print IPv6 as RFC 5952 asks. */
struct text ip_text(struct ip_address address);
struct text ip_prefix_text(const struct ip_prefix *prefix);
struct text ip_endpoint_text(const struct ip_endpoint *endpoint);

/* An address, prefix or endpoint as it would be printed. For any other text it is empty. */
struct text ip_usual_spelling(const char *text);
