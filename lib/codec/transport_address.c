#include "codec/transport_address.h"

enum {
	MOST_BITS = 160,
	NSAP_SIZE = MOST_BITS / 8,
	/* X.213 A.5.2.1.2.7: an NSAP begins with IANA's code, and with two octets for the family.
	 */
	NSAP_PREFIX_SIZE = 3,
	NSAP_IPV4 = 0x350001,
	NSAP_IPV6 = 0x350000,
};

static struct ip_address address_at(const uint8_t *octets, enum ip_family family)
{
	return ip_from_octets((struct bytes){octets, ip_size(family)});
}

static bool is_nsap_of(struct bytes octets, enum ip_family family)
{
	return octets.len >= NSAP_PREFIX_SIZE + ip_size(family) &&
	       load_be24(octets.data) == (family == IP_V6 ? NSAP_IPV6 : NSAP_IPV4);
}

/*
 * Nothing marks the form with both families, and an NSAP that is not IP's has the same length. If
 * the first octet could be the code of such an NSAP (X.213 table A.4), the IPv6 address must lie
 * in 2000::/4, from which all global addresses are given out, or be a unique local one.
 */
static bool has_both_families(struct bytes octets)
{
	static const uint8_t nsap_codes[] = {0x35, 0x39, 0x45, 0x47, 0x49, 0xbd, 0xc3, 0xc5};

	if (octets.len != IP_V4_SIZE + IP_V6_SIZE)
		return false;

	uint8_t ipv6_start = octets.data[IP_V4_SIZE];
	return !memchr(nsap_codes, octets.data[0], sizeof(nsap_codes)) ||
	       (ipv6_start & 0xf0) == 0x20 || (ipv6_start & 0xfe) == 0xfc;
}

static struct transport_address interpret(struct bytes octets)
{
	for (enum ip_family family = IP_V4; family <= IP_V6; family++) {
		if (octets.len == ip_size(family))
			return (struct transport_address){ADDRESS_BARE,
							  address_at(octets.data, family)};
		if (is_nsap_of(octets, family))
			return (struct transport_address){
				octets.len == NSAP_SIZE ? ADDRESS_NSAP : ADDRESS_SHORT_NSAP,
				address_at(octets.data + NSAP_PREFIX_SIZE, family)};
	}
	if (has_both_families(octets))
		return (struct transport_address){ADDRESS_BOTH_FAMILIES,
						  address_at(octets.data, IP_V4),
						  address_at(octets.data + IP_V4_SIZE, IP_V6)};
	return (struct transport_address){0};
}

struct transport_address transport_address_read(struct aper *in)
{
	in->malformed |= aper_flag(in); /* The size is outside the usual 1 to 160 bits. */

	uint32_t bits = aper_integer(in, 1, MOST_BITS);
	struct bytes octets = aper_octets(in, howmany(bits, 8));

	in->malformed |= bits % 8;
	return interpret(in->malformed ? NO_BYTES : octets);
}

static void put_address(struct writer *out, struct ip_address address)
{
	uint8_t octets[IP_V6_SIZE];

	put_bytes(out, (struct bytes){octets, ip_to_octets(address, octets)});
}

void transport_address_put(struct writer *out, const struct transport_address *address)
{
	bool is_ipv6 = address->address.family == IP_V6;
	WRITER(octets, NSAP_SIZE);

	if (address->form == ADDRESS_NSAP || address->form == ADDRESS_SHORT_NSAP)
		put_be24(&octets, is_ipv6 ? NSAP_IPV6 : NSAP_IPV4);
	if (address->form == ADDRESS_BOTH_FAMILIES) {
		put_address(&octets, is_ipv6 ? address->other : address->address);
		put_address(&octets, is_ipv6 ? address->address : address->other);
	} else {
		put_address(&octets, address->address);
	}
	if (address->form == ADDRESS_NSAP)
		put_zeros(&octets, NSAP_SIZE - octets.len);
	aper_put_bits(out, 0, 1);
	aper_put_integer(out, 8 * octets.len, 1, MOST_BITS);
	put_bytes(out, written(&octets));
}
