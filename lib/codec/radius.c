#include "codec/radius.h"

#include <nettle/hmac.h>
#include <nettle/md5.h>
#include <nettle/memops.h>

enum {
	LENGTH_OFFSET = 2,
	AUTHENTICATOR_OFFSET = 4,
	HEADER_SIZE = 20,
	ATTRIBUTE_HEADER_SIZE = 2,
	PREFIX_HEADER_SIZE = 2, /* RFC 3162 2.3: a reserved octet, and the prefix's length */
};

static const uint8_t zeros[RADIUS_AUTHENTICATOR_SIZE];

bool radius_next(struct bytes *attributes, struct radius_attribute *attribute)
{
	size_t len = attributes->len >= ATTRIBUTE_HEADER_SIZE ? attributes->data[1] : 0;

	if (len < ATTRIBUTE_HEADER_SIZE || len > attributes->len)
		return false;
	attribute->type = attributes->data[0];
	attribute->value =
		bytes_slice(*attributes, ATTRIBUTE_HEADER_SIZE, len - ATTRIBUTE_HEADER_SIZE);
	*attributes = bytes_from(*attributes, len);
	return true;
}

bool radius_decode(struct bytes datagram, struct radius_packet *packet)
{
	size_t len = datagram.len >= HEADER_SIZE ? load_be16(datagram.data + LENGTH_OFFSET) : 0;
	struct radius_attribute attribute;

	if (len < HEADER_SIZE || len > MIN(datagram.len, RADIUS_MAX_SIZE))
		return false;
	*packet = (struct radius_packet){
		.code = datagram.data[0],
		.identifier = datagram.data[1],
		.authenticator = datagram.data + AUTHENTICATOR_OFFSET,
		.attributes = bytes_slice(datagram, HEADER_SIZE, len - HEADER_SIZE),
		.whole = bytes_slice(datagram, 0, len)};

	struct bytes rest = packet->attributes;
	while (radius_next(&rest, &attribute))
		if (attribute.type == RADIUS_MESSAGE_AUTHENTICATOR &&
		    attribute.value.len != RADIUS_AUTHENTICATOR_SIZE)
			return false;
	return !rest.len;
}

struct bytes radius_find(const struct radius_packet *packet, enum radius_type type)
{
	struct radius_attribute attribute;

	for (struct bytes rest = packet->attributes; radius_next(&rest, &attribute);)
		if (attribute.type == type)
			return attribute.value;
	return NO_BYTES;
}

uint32_t radius_find_number(const struct radius_packet *packet, enum radius_type type)
{
	struct bytes value = radius_find(packet, type);

	return value.len == sizeof(uint32_t) ? load_be32(value.data) : 0;
}

/* The octets beyond the prefix's length may be left out. */
static bool read_prefix(struct bytes value, struct ip_prefix *prefix)
{
	uint8_t octets[IP_V6_SIZE] = {0};

	if (value.len < PREFIX_HEADER_SIZE || value.len > PREFIX_HEADER_SIZE + IP_V6_SIZE ||
	    value.data[1] > 8 * (value.len - PREFIX_HEADER_SIZE))
		return false;
	memcpy(octets, value.data + PREFIX_HEADER_SIZE, value.len - PREFIX_HEADER_SIZE);
	*prefix = (struct ip_prefix){ip_masked(ip_v6(octets), value.data[1]), value.data[1]};
	return true;
}

bool radius_read_framed(const struct radius_attribute *attribute, struct ip_prefix *prefix)
{
	struct bytes value = attribute->value;

	if (attribute->type == RADIUS_FRAMED_IPV6_PREFIX)
		return read_prefix(value, prefix);
	if (!(attribute->type == RADIUS_FRAMED_IP_ADDRESS && value.len == IP_V4_SIZE) &&
	    !(attribute->type == RADIUS_FRAMED_IPV6_ADDRESS && value.len == IP_V6_SIZE))
		return false;
	*prefix = (struct ip_prefix){ip_from_octets(value), 8 * value.len};
	return true;
}

/* RFC 2865 3 and RFC 2866 3: the MD5 of the packet with another authenticator, and the secret. */
static void compute_authenticator(struct bytes packet, const uint8_t *request_authenticator,
				  struct bytes secret, uint8_t *result)
{
	struct md5_ctx md5;

	md5_init(&md5);
	md5_update(&md5, AUTHENTICATOR_OFFSET, packet.data);
	md5_update(&md5, RADIUS_AUTHENTICATOR_SIZE, request_authenticator);
	md5_update(&md5, packet.len - HEADER_SIZE, packet.data + HEADER_SIZE);
	md5_update(&md5, secret.len, secret.data);
	md5_digest(&md5, RADIUS_AUTHENTICATOR_SIZE, result);
}

/* RFC 3579 3.2: the Message-Authenticator's own value, which lies at `offset`, counts as zeros. */
static void compute_signature(struct bytes packet, size_t offset,
			      const uint8_t *request_authenticator, struct bytes secret,
			      uint8_t *result)
{
	struct bytes after = bytes_from(packet, offset + RADIUS_AUTHENTICATOR_SIZE);
	struct hmac_md5_ctx hmac;

	hmac_md5_set_key(&hmac, secret.len, secret.data);
	hmac_md5_update(&hmac, AUTHENTICATOR_OFFSET, packet.data);
	hmac_md5_update(&hmac, RADIUS_AUTHENTICATOR_SIZE, request_authenticator);
	hmac_md5_update(&hmac, offset - HEADER_SIZE, packet.data + HEADER_SIZE);
	hmac_md5_update(&hmac, sizeof(zeros), zeros);
	hmac_md5_update(&hmac, after.len, after.data);
	hmac_md5_digest(&hmac, RADIUS_AUTHENTICATOR_SIZE, result);
}

enum radius_authenticity radius_verify(const struct radius_packet *packet,
				       const uint8_t *request_authenticator, struct bytes secret)
{
	const uint8_t *basis = request_authenticator ? request_authenticator : zeros;
	struct bytes signature = radius_find(packet, RADIUS_MESSAGE_AUTHENTICATOR);
	uint8_t expected[RADIUS_AUTHENTICATOR_SIZE];

	compute_authenticator(packet->whole, basis, secret, expected);
	if (!memeql_sec(expected, packet->authenticator, sizeof(expected)))
		return RADIUS_FORGED;
	if (!signature.len)
		return RADIUS_UNSIGNED;
	compute_signature(packet->whole, signature.data - packet->whole.data, basis, secret,
			  expected);
	return memeql_sec(expected, signature.data, sizeof(expected)) ? RADIUS_SIGNED
								      : RADIUS_FORGED;
}

static bool is_signed(enum radius_code code)
{
	return code != RADIUS_ACCOUNTING_REQUEST && code != RADIUS_ACCOUNTING_RESPONSE;
}

void radius_begin(struct writer *out, enum radius_code code, uint8_t identifier)
{
	put_u8(out, code);
	put_u8(out, identifier);
	put_zeros(out, HEADER_SIZE - LENGTH_OFFSET);
	if (is_signed(code))
		radius_put(out, RADIUS_MESSAGE_AUTHENTICATOR, BYTES_OF(zeros));
}

void radius_put(struct writer *out, enum radius_type type, struct bytes value)
{
	out->overflow |= value.len > RADIUS_MAX_VALUE;
	put_u8(out, type);
	put_u8(out, ATTRIBUTE_HEADER_SIZE + value.len);
	put_bytes(out, value);
}

void radius_put_number(struct writer *out, enum radius_type type, uint32_t value)
{
	uint8_t octets[sizeof(value)];

	store_be32(octets, value);
	radius_put(out, type, BYTES_OF(octets));
}

struct bytes radius_finish(struct writer *out, const uint8_t *request_authenticator,
			   struct bytes secret)
{
	const uint8_t *basis = request_authenticator ? request_authenticator : zeros;
	const size_t signature_offset = HEADER_SIZE + ATTRIBUTE_HEADER_SIZE;
	struct bytes packet = written(out);

	if (!packet.len || packet.len > RADIUS_MAX_SIZE)
		return NO_BYTES;
	store_be16(out->data + LENGTH_OFFSET, packet.len);
	if (is_signed(packet.data[0]))
		compute_signature(packet, signature_offset, basis, secret,
				  out->data + signature_offset);
	if (packet.data[0] == RADIUS_ACCESS_REQUEST)
		memcpy(out->data + AUTHENTICATOR_OFFSET, basis, RADIUS_AUTHENTICATOR_SIZE);
	else
		compute_authenticator(packet, basis, secret, out->data + AUTHENTICATOR_OFFSET);
	return packet;
}
