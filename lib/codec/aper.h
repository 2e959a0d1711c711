/*
 * Reads and writes aligned PER (X.691) without allocating: what is read points into the message.
 * A reader remembers a failure, and a failed read yields zeros. So a decoder reads straight
 * through, and checks the reader's two flags once, at the end.
 */
#pragma once

#include "base/bytes.h"

/* Longer values need fragments (X.691 11.9.3.8), which only SABP reaches. */
#define APER_MAX_LENGTH 16383

enum criticality {
	CRITICALITY_REJECT,
	CRITICALITY_IGNORE,
	CRITICALITY_NOTIFY,
};

struct aper {
	struct bytes bytes;
	size_t bit;
	bool malformed;	     /* There was a transfer syntax error. */
	bool not_understood; /* A value from a later version was met that may not be ignored. */
};

static inline struct aper aper_reader(struct bytes bytes)
{
	return (struct aper){.bytes = bytes};
}

/* Reads up to 32 bits, without aligning first. */
uint32_t aper_bits(struct aper *in, unsigned count);

static inline bool aper_flag(struct aper *in)
{
	return aper_bits(in, 1);
}

static inline void aper_align(struct aper *in)
{
	in->bit = (in->bit + 7) & ~(size_t)7;
}

/* Reads whole octets from the next octet boundary. */
static inline struct bytes aper_octets(struct aper *in, size_t count)
{
	aper_align(in);
	size_t offset = in->bit / 8;
	if (count > in->bytes.len - offset) {
		in->malformed = true;
		return NO_BYTES;
	}
	in->bit += 8 * count;
	return bytes_slice(in->bytes, offset, count);
}

/* Reads up to four aligned octets as a big-endian number. */
static inline uint32_t aper_uint(struct aper *in, size_t count)
{
	struct bytes octets = aper_octets(in, count);
	uint32_t value = 0;

	for (size_t i = 0; i < octets.len; i++)
		value = value << 8 | octets.data[i];
	return value;
}

/* Reads an open type or an unconstrained OCTET STRING of at most APER_MAX_LENGTH octets. */
static inline struct bytes aper_open(struct aper *in)
{
	size_t len = aper_uint(in, 1);

	if (len >= 0xc0)
		in->malformed = true;
	else if (len >= 0x80)
		len = (len & 0x3f) << 8 | aper_uint(in, 1);
	return aper_octets(in, len);
}

/*
 * Reads an open type of any length. Its fragments are joined in `spare`. If that is NULL, a
 * fragmented value is skipped and the result is empty.
 */
struct bytes aper_open_long(struct aper *in, struct writer *spare);

/* Reads an INTEGER (low..high). A constrained length and a plain CHOICE index have this form. */
uint32_t aper_integer(struct aper *in, uint32_t low, uint32_t high);

/* Reads an extensible ENUMERATED or CHOICE index. The first addition is given as root_count. */
uint32_t aper_extensible(struct aper *in, uint32_t root_count);

/* Reads like aper_extensible(), and marks a value from known_count up as not understood. */
uint32_t aper_enumerated(struct aper *in, uint32_t root_count, uint32_t known_count);

/* Skips a ProtocolExtensionContainer. A field of criticality reject sets in->not_understood. */
void aper_skip_extensions(struct aper *in);

/* Skips the extension additions of a SEQUENCE whose extension bit was set. */
void aper_skip_additions(struct aper *in);

/* The preamble of the usual 3GPP SEQUENCE: extensible, and its last option is iE-Extensions. */
struct aper_sequence {
	uint32_t present; /* Bit 0 is iE-Extensions, bit 1 the option before it, and so on. */
	bool extended;
};

struct aper_sequence aper_sequence_begin(struct aper *in, unsigned option_count);
void aper_sequence_end(struct aper *in, struct aper_sequence sequence);

void aper_put_bits(struct writer *out, uint32_t value, unsigned count);
void aper_put_integer(struct writer *out, uint32_t value, uint32_t low, uint32_t high);
void aper_put_extensible(struct writer *out, uint32_t value, uint32_t root_count);
void aper_put_open(struct writer *out, struct bytes value);
void aper_put_open_long(struct writer *out, struct bytes value);

/* Writes an open type, whose content the caller writes between the two calls. */
size_t aper_open_begin(struct writer *out);
void aper_open_end(struct writer *out, size_t begin);
