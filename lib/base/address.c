#include "base/address.h"

#include "base/parse.h"

#include <arpa/inet.h>
#include <strings.h>

/* RFC 4291 2.5.5.2 */
static const struct ip_prefix v4_mapped = {{.family = IP_V6, .v6 = {[10] = 0xff, 0xff}}, 96};

const char *ip_family_name(enum ip_family family)
{
	return family == IP_V6 ? "IPv6" : "IPv4";
}

struct ip_address ip_from_octets(struct bytes octets)
{
	if (octets.len == IP_V4_SIZE)
		return ip_v4(load_be32(octets.data));
	return octets.len == IP_V6_SIZE ? ip_v6(octets.data) : NO_ADDRESS;
}

unsigned ip_to_octets(struct ip_address address, uint8_t *octets)
{
	if (address.family == IP_V4)
		store_be32(octets, address.v4);
	else if (address.family == IP_V6)
		memcpy(octets, address.v6, IP_V6_SIZE);
	return ip_size(address.family);
}

int ip_compare(struct ip_address a, struct ip_address b)
{
	if (a.family != b.family || a.family == IP_NONE)
		return COMPARE(a.family, b.family);
	return a.family == IP_V4 ? COMPARE(a.v4, b.v4) : memcmp(a.v6, b.v6, IP_V6_SIZE);
}

struct ip_address ip_plus(struct ip_address address, uint64_t count)
{
	if (address.family != IP_V6)
		return ip_v4(address.v4 + count);
	for (unsigned i = IP_V6_SIZE; count && i--;) {
		unsigned sum = address.v6[i] + (count & 0xff);

		address.v6[i] = sum;
		count = (count >> 8) + (sum >> 8);
	}
	return address;
}

struct ip_address ip_masked(struct ip_address address, unsigned length)
{
	if (address.family == IP_V4)
		return ip_v4(address.v4 & ip_v4_mask(length));
	for (unsigned i = length / 8; i < IP_V6_SIZE; i++)
		address.v6[i] &= i == length / 8 ? 0xff00 >> length % 8 : 0;
	return address;
}

bool ip_is_unspecified(struct ip_address address)
{
	return address.family && ip_equal(address, ip_masked(address, 0));
}

bool ip_is_unicast(struct ip_address address)
{
	if (address.family != IP_V6)
		return address.family == IP_V4 && ip_v4_is_unicast(address.v4);
	if (address.v6[0])
		return address.v6[0] != 0xff;
	return !ip_is_unspecified(address) && !ip_prefix_contains(&v4_mapped, address);
}

bool ip_prefix_names_host(const struct ip_prefix *prefix)
{
	struct ip_address address = prefix->address;
	bool is_first = ip_equal(address, ip_masked(address, prefix->length));
	bool is_last = address.family == IP_V4 && !~(address.v4 | ip_v4_mask(prefix->length));

	return ip_is_unicast(address) &&
	       (prefix->length >= 8 * ip_size(address.family) - 1 || !(is_first || is_last));
}

bool ip_is_loopback(struct ip_address address)
{
	if (address.family == IP_V6)
		return ip_equal(address, ip_v6(&in6addr_loopback));
	return address.family == IP_V4 && address.v4 >> 24 == IN_LOOPBACKNET;
}

bool ip_peer_is_allowed(const struct ip_prefix *prefixes, size_t count, struct ip_address peer)
{
	return ip_prefixes_contain(prefixes, count, peer) ||
	       (ip_equal(peer, ip_v6(&in6addr_loopback)) &&
		ip_prefixes_contain(prefixes, count, ip_v4(INADDR_LOOPBACK)));
}

struct ip_address ip_unmapped(struct ip_address address)
{
	return ip_prefix_contains(&v4_mapped, address)
		       ? ip_v4(load_be32(address.v6 + v4_mapped.length / 8))
		       : address;
}

/* Leaves an IPv4-mapped address as it is written. */
static bool parse_literally(const char *text, struct ip_address *address)
{
	uint8_t octets[IP_V6_SIZE];
	struct text inside;
	const char *rest = text[0] == '[' ? split_at(text + 1, ']', &inside) : NULL;

	if (inet_pton(AF_INET, text, octets) == 1)
		*address = ip_v4(load_be32(octets));
	else if (inet_pton(AF_INET6, rest && !*rest ? inside.chars : text, octets) == 1)
		*address = ip_v6(octets);
	else
		return false;
	return true;
}

bool ip_parse(const char *text, struct ip_address *address)
{
	if (!parse_literally(text, address))
		return false;
	*address = ip_unmapped(*address);
	return true;
}

bool ip_prefix_parse(const char *text, struct ip_prefix *prefix)
{
	struct text head;
	const char *rest = split_at(text, '/', &head);
	struct ip_address address;
	uint32_t length;

	if (!rest || !parse_literally(head.chars, &address) ||
	    !parse_number(rest, 8 * ip_size(address.family), &length))
		return false;
	*prefix = (struct ip_prefix){address, length};
	if (length >= v4_mapped.length && ip_prefix_contains(&v4_mapped, address))
		*prefix = (struct ip_prefix){ip_unmapped(address), length - v4_mapped.length};
	return true;
}

bool ip_prefix_or_address_parse(const char *text, struct ip_prefix *prefix)
{
	if (!ip_parse(text, &prefix->address))
		return ip_prefix_parse(text, prefix);
	prefix->length = 8 * ip_size(prefix->address.family);
	return true;
}

bool ip_endpoint_parse(const char *text, struct ip_endpoint *endpoint)
{
	/* Without the brackets, the port could be taken for the last group of an IPv6 address. */
	const char *colon = text[0] == '[' ? strrchr(text, ':') : strchr(text, ':');
	struct text host;
	uint32_t port;

	if (!colon || (size_t)(colon - text) >= sizeof(host.chars) ||
	    !parse_number(colon + 1, UINT16_MAX, &port) || !port)
		return false;
	host = text_printf("%.*s", (int)(colon - text), text);
	endpoint->port = port;
	return ip_parse(strcasecmp(host.chars, "localhost") ? host.chars : "127.0.0.1",
			&endpoint->address);
}

struct text ip_text(struct ip_address address)
{
	struct text text = {""};
	uint8_t octets[IP_V6_SIZE];

	if (ip_to_octets(address, octets))
		inet_ntop(address.family == IP_V4 ? AF_INET : AF_INET6, octets, text.chars,
			  sizeof(text.chars));
	return text;
}

struct text ip_usual_spelling(const char *text)
{
	struct ip_prefix prefix;
	struct ip_endpoint endpoint;

	if (ip_parse(text, &prefix.address))
		return ip_text(prefix.address);
	if (ip_prefix_parse(text, &prefix))
		return ip_prefix_text(&prefix);
	return ip_endpoint_parse(text, &endpoint) ? ip_endpoint_text(&endpoint) : (struct text){""};
}

struct text ip_prefix_text(const struct ip_prefix *prefix)
{
	return text_printf("%s/%u", ip_text(prefix->address).chars, prefix->length);
}

struct text ip_endpoint_text(const struct ip_endpoint *endpoint)
{
	return text_printf(endpoint->address.family == IP_V6 ? "[%s]:%u" : "%s:%u",
			   ip_text(endpoint->address).chars, endpoint->port);
}
