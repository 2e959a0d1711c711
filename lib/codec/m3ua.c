#include "codec/m3ua.h"

enum {
	VERSION = 1,
	HEADER_SIZE = 8,
	PARAMETER_HEADER_SIZE = 4,
	NUMBER_PARAMETER_SIZE = 8,
	LABEL_SIZE = 12,
};

/* Takes the first parameter off the list. The last one's padding may be missing. */
static inline bool next_parameter(struct bytes *list, uint16_t *tag, struct bytes *value)
{
	if (list->len < PARAMETER_HEADER_SIZE)
		return false;
	size_t len = load_be16(list->data + 2);
	if (len < PARAMETER_HEADER_SIZE || len > list->len)
		return false;
	*tag = load_be16(list->data);
	*value = bytes_slice(*list, PARAMETER_HEADER_SIZE, len - PARAMETER_HEADER_SIZE);
	*list = bytes_from(*list, MIN(roundup(len, 4), list->len));
	return true;
}

enum m3ua_error m3ua_decode(struct bytes bytes, struct m3ua_message *message)
{
	struct bytes value;
	uint16_t tag;

	*message = (struct m3ua_message){.type = M3UA_NTFY, .whole = bytes};
	if (bytes.len < HEADER_SIZE)
		return M3UA_PROTOCOL_ERROR;
	message->type = load_be16(bytes.data + 2);
	if (bytes.data[0] != VERSION)
		return M3UA_INVALID_VERSION;
	uint32_t len = load_be32(bytes.data + 4);
	if (len < HEADER_SIZE || len > bytes.len)
		return M3UA_PROTOCOL_ERROR;
	message->parameters = bytes_slice(bytes, HEADER_SIZE, len - HEADER_SIZE);

	struct bytes rest = message->parameters;
	while (rest.len) {
		if (!next_parameter(&rest, &tag, &value))
			return M3UA_PARAMETER_FIELD_ERROR;
		if (tag == M3UA_TAG_PROTOCOL_DATA && !message->protocol_data.data)
			message->protocol_data = value;
	}
	return M3UA_NO_ERROR;
}

struct bytes m3ua_find(struct bytes parameters, enum m3ua_tag tag)
{
	struct bytes value;
	uint16_t found;

	while (next_parameter(&parameters, &found, &value))
		if (found == tag)
			return value;
	return NO_BYTES;
}

bool m3ua_find_u32(struct bytes parameters, enum m3ua_tag tag, uint32_t *value)
{
	struct bytes found = m3ua_find(parameters, tag);

	if (found.len < sizeof(*value))
		return false;
	*value = load_be32(found.data);
	return true;
}

bool m3ua_find_transfer(const struct m3ua_message *message, struct mtp_transfer *transfer)
{
	struct bytes found = message->protocol_data;

	if (found.len < LABEL_SIZE)
		return false;
	*transfer = (struct mtp_transfer){
		.opc = load_be32(found.data),
		.dpc = load_be32(found.data + 4),
		.service = found.data[8],
		.network = found.data[9],
		.sls = found.data[11],
		.data = bytes_from(found, LABEL_SIZE),
	};
	return true;
}

struct bytes m3ua_guess_data(struct bytes bytes)
{
	for (size_t at = HEADER_SIZE; at + PARAMETER_HEADER_SIZE + LABEL_SIZE <= bytes.len;
	     at += NUMBER_PARAMETER_SIZE)
		if (load_be16(bytes.data + at) == M3UA_TAG_PROTOCOL_DATA)
			return bytes_from(bytes, at + PARAMETER_HEADER_SIZE + LABEL_SIZE);
	return NO_BYTES;
}

void m3ua_begin(struct writer *out, enum m3ua_type type)
{
	put_be32(out, VERSION << 24 | type);
	put_be32(out, 0);
}

static void put_header(struct writer *out, enum m3ua_tag tag, size_t len)
{
	put_be32(out, (uint32_t)tag << 16 | (PARAMETER_HEADER_SIZE + len));
}

void m3ua_put(struct writer *out, enum m3ua_tag tag, struct bytes value)
{
	put_header(out, tag, value.len);
	put_bytes(out, value);
	put_zeros(out, -value.len & 3);
}

void m3ua_put_u32(struct writer *out, enum m3ua_tag tag, uint32_t value)
{
	put_header(out, tag, sizeof(value));
	put_be32(out, value);
}

static uint8_t *store_number(uint8_t *place, enum m3ua_tag tag, const uint32_t *value)
{
	if (!value)
		return place;
	store_be32(place, (uint32_t)tag << 16 | NUMBER_PARAMETER_SIZE);
	store_be32(place + PARAMETER_HEADER_SIZE, *value);
	return place + NUMBER_PARAMETER_SIZE;
}

/* Every relayed message passes here, so the room is checked only once. */
struct bytes m3ua_encode_data(struct writer *out, const uint32_t *network_appearance,
			      const uint32_t *routing_context, const struct mtp_transfer *transfer)
{
	size_t len = PARAMETER_HEADER_SIZE + LABEL_SIZE + transfer->data.len;
	size_t numbers = !!network_appearance + !!routing_context;
	size_t total = HEADER_SIZE + numbers * NUMBER_PARAMETER_SIZE + roundup(len, 4);
	uint8_t *start = put_space(out, total);

	if (!start)
		return NO_BYTES;
	store_be32(start + total - 4, 0); /* the padding */
	store_be32(start, VERSION << 24 | M3UA_DATA);
	store_be32(start + 4, total);

	uint8_t *place =
		store_number(start + HEADER_SIZE, M3UA_TAG_NETWORK_APPEARANCE, network_appearance);
	place = store_number(place, M3UA_TAG_ROUTING_CONTEXT, routing_context);
	store_be32(place, (uint32_t)M3UA_TAG_PROTOCOL_DATA << 16 | len);
	store_be32(place + 4, transfer->opc);
	store_be32(place + 8, transfer->dpc);
	store_be32(place + 12,
		   (uint32_t)transfer->service << 24 | transfer->network << 16 | transfer->sls);
	if (transfer->data.len)
		memcpy(place + PARAMETER_HEADER_SIZE + LABEL_SIZE, transfer->data.data,
		       transfer->data.len);
	return (struct bytes){start, total};
}

struct bytes m3ua_end(struct writer *out)
{
	if (!out->overflow)
		store_be32(out->data + 4, out->len);
	return written(out);
}

const char *m3ua_error_name(uint32_t code)
{
	static const char *const names[] = {
		[0x01] = "invalid version",
		[0x03] = "unsupported message class",
		[0x04] = "unsupported message type",
		[0x05] = "unsupported traffic mode",
		[0x06] = "unexpected message",
		[0x07] = "protocol error",
		[0x09] = "invalid stream identifier",
		[0x0d] = "refused by management",
		[0x0e] = "ASP identifier required",
		[0x0f] = "invalid ASP identifier",
		[0x11] = "invalid parameter value",
		[0x12] = "parameter field error",
		[0x13] = "unexpected parameter",
		[0x14] = "destination status unknown",
		[0x15] = "invalid network appearance",
		[0x16] = "missing parameter",
		[0x19] = "invalid routing context",
		[0x1a] = "no configured AS for this ASP",
	};

	return code < ARRAY_SIZE(names) && names[code] ? names[code] : "unknown error";
}
