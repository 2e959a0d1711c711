#include "codec/sccp.h"

/* The parameters of a message, in the order in which any format has them (Q.713 4). */
enum part {
	DESTINATION = 1 << 0,
	SOURCE = 1 << 1,
	CLASS = 1 << 2,
	CAUSE = 1 << 3,
	MORE = 1 << 4,
	HOP_COUNTER = 1 << 5,
	SEQUENCE_AND_CREDIT = 1 << 6,
	CALLED = 1 << 7,
	CALLING = 1 << 8,
	DATA = 1 << 9,
	OPTIONS = 1 << 10,
	LONG = 1 << 11, /* pointers and the data's length take two octets */
	UNITDATA = CALLED | CALLING | DATA,
};

static const uint16_t formats[] = {
	[SCCP_CR] = SOURCE | CLASS | CALLED | OPTIONS,
	[SCCP_CC] = DESTINATION | SOURCE | CLASS | OPTIONS,
	[SCCP_CREF] = DESTINATION | CAUSE | OPTIONS,
	[SCCP_RLSD] = DESTINATION | SOURCE | CAUSE | OPTIONS,
	[SCCP_RLC] = DESTINATION | SOURCE,
	[SCCP_DT1] = DESTINATION | MORE | DATA,
	[SCCP_UDT] = CLASS | UNITDATA,
	[SCCP_UDTS] = CAUSE | UNITDATA,
	[SCCP_ERR] = DESTINATION | CAUSE,
	[SCCP_IT] = DESTINATION | SOURCE | CLASS | SEQUENCE_AND_CREDIT,
	[SCCP_XUDT] = CLASS | HOP_COUNTER | UNITDATA | OPTIONS,
	[SCCP_XUDTS] = CAUSE | HOP_COUNTER | UNITDATA | OPTIONS,
	[SCCP_LUDT] = CLASS | HOP_COUNTER | UNITDATA | OPTIONS | LONG,
	[SCCP_LUDTS] = CAUSE | HOP_COUNTER | UNITDATA | OPTIONS | LONG,
};

enum option {
	OPTION_END = 0x00,
	OPTION_CALLING = 0x04,
	OPTION_DATA = 0x0f,
	OPTION_SEGMENTATION = 0x10,
};

enum {
	MAX_HOPS = 15,
	SEGMENT_FIRST = 0x80,
	SEGMENT_IN_SEQUENCE = 0x40,
	SEGMENTS_REMAINING = 0x0f,
};

/* Q.713 4.7. Nearly every message is a DT1 whose data follows at once, so it has a shorter way. */
struct dt1_start {
	uint8_t type, destination[3], more, pointer, len;
};

static uint32_t load_reference(const uint8_t *octets)
{
	return octets[0] | octets[1] << 8 | (uint32_t)octets[2] << 16;
}

/* SCCP is little-endian. */
struct reader {
	struct bytes bytes;
	size_t at;
	bool failed;
};

static struct bytes take(struct reader *in, size_t len)
{
	if (in->at + len > in->bytes.len) {
		in->failed = true;
		return NO_BYTES;
	}
	in->at += len;
	return bytes_slice(in->bytes, in->at - len, len);
}

static uint32_t take_number(struct reader *in, size_t len)
{
	struct bytes octets = take(in, len);
	uint32_t value = 0;

	for (size_t i = 0; i < octets.len; i++)
		value |= (uint32_t)octets.data[i] << 8 * i;
	return value;
}

static void put_number(struct writer *out, uint32_t value, size_t len)
{
	for (size_t i = 0; i < len; i++)
		put_u8(out, value >> 8 * i);
}

static unsigned format_of(struct bytes bytes)
{
	return bytes.len && bytes.data[0] < ARRAY_SIZE(formats) ? formats[bytes.data[0]] : 0;
}

/* A pointer counts from its own last octet (Q.713 2.3). A null pointer gives a reader at 0. */
static struct reader follow_pointer(struct reader *in, size_t size)
{
	uint32_t pointer = take_number(in, size);

	return (struct reader){.bytes = in->bytes, .at = pointer ? in->at - 1 + pointer : 0};
}

static struct bytes take_variable(struct reader *in, size_t pointer_size, size_t length_size)
{
	struct reader there = follow_pointer(in, pointer_size);

	in->failed |= there.at == 0;
	struct bytes value = take(&there, take_number(&there, length_size));
	in->failed |= there.failed;
	return value;
}

static void take_options(struct reader *in, size_t pointer_size, struct sccp_message *message)
{
	struct reader there = follow_pointer(in, pointer_size);
	uint32_t name;

	while (there.at && (name = take_number(&there, 1)) != OPTION_END && !there.failed) {
		struct reader value = {.bytes = take(&there, take_number(&there, 1))};

		if (name == OPTION_CALLING) {
			message->calling = value.bytes;
		} else if (name == OPTION_DATA) {
			message->data = value.bytes;
		} else if (name == OPTION_SEGMENTATION) {
			uint32_t flags = take_number(&value, 1);

			message->segmentation = (struct sccp_segmentation){
				take_number(&value, 3), flags & SEGMENTS_REMAINING, true,
				flags & SEGMENT_FIRST};
		}
		there.failed |= value.failed;
	}
	in->failed |= there.failed;
}

static bool decode_any(struct bytes bytes, struct sccp_message *message)
{
	unsigned format = format_of(bytes);
	size_t wide = format & LONG ? 2 : 1;
	struct reader in = {.bytes = bytes, .failed = !format};

	*message = (struct sccp_message){.type = take_number(&in, 1)};
	if (format & DESTINATION)
		message->destination = take_number(&in, 3);
	if (format & SOURCE)
		message->source = take_number(&in, 3);
	if (format & CLASS)
		message->protocol_class = take_number(&in, 1);
	if (format & CAUSE)
		message->cause = take_number(&in, 1);
	if (format & MORE)
		message->more = take_number(&in, 1) & 1;
	if (format & HOP_COUNTER)
		take(&in, 1);
	if (format & SEQUENCE_AND_CREDIT)
		take(&in, 3);
	if (format & CALLED)
		message->called = take_variable(&in, wide, 1);
	if (format & CALLING)
		message->calling = take_variable(&in, wide, 1);
	if (format & DATA)
		message->data = take_variable(&in, wide, wide);
	if (format & OPTIONS)
		take_options(&in, wide, message);
	return !in.failed;
}

bool sccp_decode(struct bytes bytes, struct sccp_message *message)
{
	const struct dt1_start *start = BYTES_AS(struct dt1_start, bytes);

	if (bytes.len < sizeof(*start) || start->type != SCCP_DT1 || start->pointer != 1 ||
	    start->len > bytes.len - sizeof(*start))
		return decode_any(bytes, message);
	*message = (struct sccp_message){.type = SCCP_DT1,
					 .destination = load_reference(start->destination),
					 .more = start->more & 1,
					 .data = bytes_slice(bytes, sizeof(*start), start->len)};
	return true;
}

bool sccp_peek_destination(struct bytes bytes, uint32_t *reference)
{
	if (bytes.len < offsetof(struct dt1_start, more) || !(format_of(bytes) & DESTINATION))
		return false;
	*reference = load_reference(bytes.data + 1);
	return true;
}

static void put_sized(struct writer *out, struct bytes value)
{
	out->overflow |= value.len > SCCP_MAX_DATA;
	put_u8(out, value.len);
	put_bytes(out, value);
}

/* Points the pointer at `*slot` to what is written next, and moves on to the next pointer. */
static void aim_pointer(struct writer *out, size_t *slot)
{
	out->overflow |= out->len - *slot > UINT8_MAX;
	if (!out->overflow)
		out->data[*slot] = out->len - *slot;
	++*slot;
}

static void put_variable(struct writer *out, size_t *slot, struct bytes value)
{
	aim_pointer(out, slot);
	put_sized(out, value);
}

static void put_options(struct writer *out, size_t *slot, const struct sccp_message *message)
{
	const struct sccp_segmentation *segmentation = &message->segmentation;
	unsigned format = formats[message->type];
	bool calling = !(format & CALLING) && message->calling.len;
	bool data = !(format & DATA) && message->data.len;

	if (!calling && !data && !segmentation->present)
		return;
	aim_pointer(out, slot);
	if (calling) {
		put_u8(out, OPTION_CALLING);
		put_sized(out, message->calling);
	}
	if (data) {
		put_u8(out, OPTION_DATA);
		put_sized(out, message->data);
	}
	if (segmentation->present) {
		put_be16(out, OPTION_SEGMENTATION << 8 | 4);
		put_u8(out, (segmentation->first ? SEGMENT_FIRST : 0) | SEGMENT_IN_SEQUENCE |
				    segmentation->remaining);
		put_number(out, segmentation->reference, 3);
	}
	put_u8(out, OPTION_END);
}

static struct bytes encode_any(struct writer *out, const struct sccp_message *message)
{
	unsigned format = formats[message->type];

	out->overflow |= !!(format & LONG); /* the gateway segments into XUDTs instead */
	put_u8(out, message->type);
	if (format & DESTINATION)
		put_number(out, message->destination, 3);
	if (format & SOURCE)
		put_number(out, message->source, 3);
	if (format & CLASS)
		put_u8(out, message->protocol_class);
	if (format & CAUSE)
		put_u8(out, message->cause);
	if (format & MORE)
		put_u8(out, message->more);
	if (format & HOP_COUNTER)
		put_u8(out, MAX_HOPS);
	if (format & SEQUENCE_AND_CREDIT)
		put_zeros(out, 3);

	size_t slot = out->len;
	put_zeros(out, __builtin_popcount(format & (UNITDATA | OPTIONS)));
	if (format & CALLED)
		put_variable(out, &slot, message->called);
	if (format & CALLING)
		put_variable(out, &slot, message->calling);
	if (format & DATA)
		put_variable(out, &slot, message->data);
	if (format & OPTIONS)
		put_options(out, &slot, message);
	return written(out);
}

struct bytes sccp_encode(struct writer *out, const struct sccp_message *message)
{
	if (message->type != SCCP_DT1 || message->data.len > SCCP_MAX_DATA)
		return encode_any(out, message);

	uint32_t to = message->destination;
	const struct dt1_start start = {
		SCCP_DT1, {to, to >> 8, to >> 16}, message->more, 1, message->data.len};
	put_bytes(out, BYTES_OF(start));
	put_bytes(out, message->data);
	return written(out);
}

bool sccp_answer_unassigned(const struct sccp_message *message, struct sccp_message *answer)
{
	*answer = (struct sccp_message){
		.type = message->type == SCCP_RLSD ? SCCP_RLC : SCCP_ERR,
		.destination = message->source,
		.source = message->destination,
		.cause = SCCP_ERROR_UNASSIGNED_REFERENCE,
	};
	return message->type == SCCP_RLSD || message->type == SCCP_CC;
}

/* The address indicator (Q.713 3.4.1), and the fields of a global title of form 4. */
enum {
	HAS_POINT_CODE = 0x01,
	HAS_SSN = 0x02,
	TITLE_SHIFT = 2,
	TITLE_FULL_FORM = 4,
	ROUTE_ON_SSN = 0x40,
	PLAN_E164 = 0x10,
	BCD_ODD = 1,
	BCD_EVEN = 2,
	NATURE_INTERNATIONAL = 4,
};

static void take_title(struct reader *in, struct sccp_address *address)
{
	bool odd = (take_number(in, 3) >> 8 & 15) == BCD_ODD;
	struct bytes digits = take(in, in->bytes.len - in->at);

	for (size_t i = 0; i + odd < 2 * digits.len && i < SCCP_GLOBAL_TITLE_DIGITS; i++)
		address->global_title[i] =
			"0123456789abcdef"[digits.data[i / 2] >> (i % 2 * 4) & 15];
}

bool sccp_decode_address(struct bytes bytes, struct sccp_address *address)
{
	struct reader in = {.bytes = bytes};
	uint32_t indicator = take_number(&in, 1);

	*address = (struct sccp_address){.has_point_code = indicator & HAS_POINT_CODE};
	if (address->has_point_code)
		address->point_code = take_number(&in, 2) & 0x3fff;
	if (indicator & HAS_SSN)
		address->ssn = take_number(&in, 1);
	if ((indicator >> TITLE_SHIFT & 15) == TITLE_FULL_FORM)
		take_title(&in, address);
	return !in.failed;
}

struct bytes sccp_encode_address(struct writer *out, const struct sccp_address *address)
{
	const char *title = address->global_title;
	size_t digits = strlen(title);

	put_u8(out, (address->has_point_code ? HAS_POINT_CODE : 0) | HAS_SSN |
			    (digits ? TITLE_FULL_FORM << TITLE_SHIFT : ROUTE_ON_SSN));
	if (address->has_point_code)
		put_number(out, address->point_code, 2);
	put_u8(out, address->ssn);
	if (digits)
		put_be24(out, (PLAN_E164 | (digits % 2 ? BCD_ODD : BCD_EVEN)) << 8 |
				      NATURE_INTERNATIONAL);
	for (size_t i = 0; i < digits; i += 2)
		put_u8(out, (title[i + 1] & 15) << 4 | (title[i] & 15));
	return written(out);
}

bool scmg_decode(struct bytes bytes, struct scmg_message *message)
{
	struct reader in = {.bytes = bytes};

	message->type = take_number(&in, 1);
	message->ssn = take_number(&in, 1);
	message->point_code = take_number(&in, 2) & 0x3fff;
	return !in.failed;
}

struct bytes scmg_encode(struct writer *out, const struct scmg_message *message)
{
	put_u8(out, message->type);
	put_u8(out, message->ssn);
	put_number(out, message->point_code, 2);
	put_u8(out, 0); /* subsystem multiplicity indicator */
	return written(out);
}
