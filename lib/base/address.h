/* IP addresses, tagged with their family. Only IPv4 is carried; IPv6 can be stored and shown. */
#pragma once

#include "base/util.h"

enum ip_family {
	IP_NONE,
	IP_V4,
	IP_V6,
};

struct ip_address {
	uint8_t family;
	union {
		uint32_t v4; /* host byte order */
		uint8_t v6[16];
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

static inline struct ip_address ip_v4(uint32_t address)
{
	return (struct ip_address){.family = IP_V4, .v4 = address};
}

static inline uint32_t ip_v4_mask(unsigned length)
{
	return length ? ~0U << (32 - length) : 0;
}

static inline bool ip_prefix_contains(const struct ip_prefix *prefix, struct ip_address address)
{
	return address.family == IP_V4 && prefix->address.family == IP_V4 &&
	       ((address.v4 ^ prefix->address.v4) & ip_v4_mask(prefix->length)) == 0;
}

/* False for addresses that no single host can have: 0/8, multicast and above. */
static inline bool ip_v4_is_unicast(uint32_t address)
{
	return address >> 24 != 0 && address >> 24 < 224;
}

bool ip_equal(struct ip_address a, struct ip_address b);

bool ip_parse(const char *text, struct ip_address *address);
bool ip_prefix_parse(const char *text, struct ip_prefix *prefix);

struct text ip_text(struct ip_address address);
struct text ip_prefix_text(const struct ip_prefix *prefix);
struct text ip_endpoint_text(const struct ip_endpoint *endpoint);
