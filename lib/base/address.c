#include "base/address.h"

#include "base/parse.h"

#include <arpa/inet.h>
#include <string.h>

bool ip_equal(struct ip_address a, struct ip_address b)
{
	if (a.family != b.family)
		return false;
	if (a.family == IP_V6)
		return memcmp(a.v6, b.v6, sizeof(a.v6)) == 0;
	return a.family == IP_NONE || a.v4 == b.v4;
}

bool ip_parse(const char *text, struct ip_address *address)
{
	struct in_addr parsed;

	if (inet_pton(AF_INET, text, &parsed) != 1)
		return false;
	*address = ip_v4(ntohl(parsed.s_addr));
	return true;
}

bool ip_prefix_parse(const char *text, struct ip_prefix *prefix)
{
	struct text address;
	const char *rest = split_at(text, '/', &address);
	uint32_t length;

	if (!rest || !ip_parse(address.chars, &prefix->address) || !parse_number(rest, 32, &length))
		return false;
	prefix->length = length;
	return true;
}

struct text ip_text(struct ip_address address)
{
	struct text text = {""};

	if (address.family == IP_V4)
		inet_ntop(AF_INET, &(uint32_t){htonl(address.v4)}, text.chars, sizeof(text.chars));
	else if (address.family == IP_V6)
		inet_ntop(AF_INET6, address.v6, text.chars, sizeof(text.chars));
	return text;
}

struct text ip_prefix_text(const struct ip_prefix *prefix)
{
	return text_printf("%s/%u", ip_text(prefix->address).chars, prefix->length);
}

struct text ip_endpoint_text(const struct ip_endpoint *endpoint)
{
	return text_printf("%s:%u", ip_text(endpoint->address).chars, endpoint->port);
}
