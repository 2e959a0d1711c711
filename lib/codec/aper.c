#include "codec/aper.h"

enum {
	FRAGMENT_MARK = 0xc0,
	FRAGMENT_UNIT = APER_MAX_LENGTH + 1,
	MAX_FRAGMENT_UNITS = 4,
};

static unsigned bits_for(uint32_t span)
{
	return span ? 32 - __builtin_clz(span) : 0;
}

static unsigned octets_for(uint32_t span)
{
	return MAX(1, howmany(bits_for(span), 8));
}

uint32_t aper_bits(struct aper *in, unsigned count)
{
	size_t end = in->bit + count;
	uint64_t window = 0;

	if (end > 8 * in->bytes.len) {
		in->malformed = true;
		return 0;
	}
	for (size_t i = in->bit / 8; i < howmany(end, 8); i++)
		window = window << 8 | in->bytes.data[i];
	in->bit = end;
	return window >> (-end & 7) & ((1ULL << count) - 1);
}

/* Reads the size of the next fragment. Returns 0, and reads nothing, if no fragment follows. */
static size_t take_fragment_size(struct aper *in)
{
	struct aper ahead = *in;
	uint32_t units = aper_uint(&ahead, 1) - FRAGMENT_MARK;

	if (units < 1 || units > MAX_FRAGMENT_UNITS)
		return 0;
	*in = ahead;
	return (size_t)units * FRAGMENT_UNIT;
}

struct bytes aper_open_long(struct aper *in, struct writer *spare)
{
	struct writer nowhere = {.data = &(uint8_t){0}};
	size_t size = take_fragment_size(in);

	if (!size)
		return aper_open(in);
	spare = spare ? spare : &nowhere;

	size_t start = spare->len;
	for (; size && !in->malformed; size = take_fragment_size(in))
		put_bytes(spare, aper_octets(in, size));
	put_bytes(spare, aper_open(in));
	return spare->overflow ? NO_BYTES : bytes_from(written(spare), start);
}

/* X.691 11.5.7 */
uint32_t aper_integer(struct aper *in, uint32_t low, uint32_t high)
{
	uint32_t span = high - low;
	uint32_t offset;

	if (span < 255)
		offset = aper_bits(in, bits_for(span));
	else if (span <= 0xffff)
		offset = aper_uint(in, octets_for(span));
	else
		offset = aper_uint(in, 1 + aper_bits(in, bits_for(octets_for(span) - 1)));
	if (offset > span) {
		in->malformed = true;
		return low;
	}
	return low + offset;
}

/* X.691 11.6. A value too large to matter is given as 64. */
static uint32_t normally_small(struct aper *in)
{
	if (!aper_flag(in))
		return aper_bits(in, 6);
	aper_open(in);
	return 64;
}

uint32_t aper_extensible(struct aper *in, uint32_t root_count)
{
	return aper_flag(in) ? root_count + normally_small(in)
			     : aper_integer(in, 0, root_count - 1);
}

uint32_t aper_enumerated(struct aper *in, uint32_t root_count, uint32_t known_count)
{
	uint32_t value = aper_extensible(in, root_count);

	if (value >= known_count)
		in->not_understood = true;
	return value;
}

void aper_skip_extensions(struct aper *in)
{
	for (uint32_t left = aper_integer(in, 1, 65535); left && !in->malformed; left--) {
		aper_uint(in, 2);
		if (aper_integer(in, 0, CRITICALITY_NOTIFY) == CRITICALITY_REJECT)
			in->not_understood = true;
		aper_open(in);
	}
}

void aper_skip_additions(struct aper *in)
{
	unsigned present = 0;

	if (aper_flag(in)) /* There are more than 64 additions. */
		in->malformed = true;
	for (unsigned left = aper_bits(in, 6) + 1; left; left--)
		present += aper_flag(in);
	while (present--)
		aper_open(in);
}

struct aper_sequence aper_sequence_begin(struct aper *in, unsigned option_count)
{
	uint32_t preamble = aper_bits(in, 1 + option_count);

	return (struct aper_sequence){preamble & ((1U << option_count) - 1),
				      preamble >> option_count};
}

void aper_sequence_end(struct aper *in, struct aper_sequence sequence)
{
	if (sequence.present & 1)
		aper_skip_extensions(in);
	if (sequence.extended)
		aper_skip_additions(in);
}

void aper_put_bits(struct writer *out, uint32_t value, unsigned count)
{
	while (count) {
		if (!out->spare_bits) {
			put_u8(out, 0);
			out->spare_bits = 8;
		}
		if (out->overflow)
			return;
		unsigned taken = MIN(count, out->spare_bits);
		count -= taken;
		out->spare_bits -= taken;
		out->data[out->len - 1] |= (value >> count & ((1U << taken) - 1))
					   << out->spare_bits;
	}
}

void aper_put_integer(struct writer *out, uint32_t value, uint32_t low, uint32_t high)
{
	uint32_t span = high - low;
	uint32_t offset = value - low;

	if (span < 255) {
		aper_put_bits(out, offset, bits_for(span));
		return;
	}
	unsigned octets = octets_for(span <= 0xffff ? span : offset);
	if (span > 0xffff)
		aper_put_bits(out, octets - 1, bits_for(octets_for(span) - 1));
	while (octets--)
		put_u8(out, offset >> 8 * octets);
}

void aper_put_extensible(struct writer *out, uint32_t value, uint32_t root_count)
{
	aper_put_bits(out, value >= root_count, 1);
	if (value >= root_count)
		aper_put_bits(out, value - root_count, 7);
	else
		aper_put_integer(out, value, 0, root_count - 1);
}

void aper_put_open(struct writer *out, struct bytes value)
{
	if (value.len > APER_MAX_LENGTH)
		out->overflow = true;
	else if (value.len >= 0x80)
		put_be16(out, 0x8000 | value.len);
	else
		put_u8(out, value.len);
	put_bytes(out, value);
}

void aper_put_open_long(struct writer *out, struct bytes value)
{
	while (value.len >= FRAGMENT_UNIT) {
		size_t units = MIN(value.len / FRAGMENT_UNIT, MAX_FRAGMENT_UNITS);

		put_u8(out, FRAGMENT_MARK + units);
		put_bytes(out, bytes_slice(value, 0, units * FRAGMENT_UNIT));
		value = bytes_from(value, units * FRAGMENT_UNIT);
	}
	aper_put_open(out, value);
}

size_t aper_open_begin(struct writer *out)
{
	put_u8(out, 0);
	return out->len;
}

void aper_open_end(struct writer *out, size_t begin)
{
	if (out->len == begin) /* X.691 11.1.3: an empty encoding becomes one octet */
		put_u8(out, 0);

	size_t len = out->len - begin;
	put_space(out, len >= 0x80);
	if (len > APER_MAX_LENGTH)
		out->overflow = true;
	if (out->overflow)
		return;
	if (len < 0x80) {
		out->data[begin - 1] = len;
		return;
	}
	memmove(out->data + begin + 1, out->data + begin, len);
	store_be16(out->data + begin - 1, 0x8000 | len);
}
