#include "sctp/packet_check.h"

#include "sctp/stack.h"

enum {
	HEADER_SIZE =
		CHUNK_HEADER_SIZE, /* of a chunk or a parameter; the length is its second half */
	DATA_HEADER_SIZE = 16,
	INIT_FIXED_SIZE = 20,
	TAG_IS_REFLECTED = 1,
};

static size_t length_at(struct bytes bytes, size_t at)
{
	return load_be16(bytes.data + at + 2);
}

/* usrsctp never gets past a parameter of length 0 in the INIT of a peer that restarts. */
static bool parameters_fill(struct bytes chunk)
{
	size_t at = INIT_FIXED_SIZE;

	for (; at + HEADER_SIZE <= chunk.len; at += roundup(length_at(chunk, at), 4))
		if (length_at(chunk, at) < HEADER_SIZE || at + length_at(chunk, at) > chunk.len)
			return false;
	return at >= chunk.len;
}

static bool chunk_is_well_formed(struct bytes chunk, bool alone)
{
	switch (chunk.data[0]) {
	case CHUNK_INIT:
		/* RFC 9260 3.3.2 and 6.10 */
		return alone && chunk.len >= INIT_FIXED_SIZE &&
		       load_be32(chunk.data + HEADER_SIZE) != 0 && parameters_fill(chunk);
	case CHUNK_INIT_ACK:
		return alone && chunk.len >= INIT_FIXED_SIZE && parameters_fill(chunk);
	case CHUNK_SHUTDOWN:
		return chunk.len == HEADER_SIZE + sizeof(uint32_t);
	case CHUNK_SHUTDOWN_ACK:
	case CHUNK_COOKIE_ACK:
	case CHUNK_SHUTDOWN_COMPLETE:
		return chunk.len == HEADER_SIZE;
	default:
		return true;
	}
}

bool packet_is_well_formed(struct bytes packet)
{
	if (packet.len < COMMON_HEADER_SIZE + HEADER_SIZE || load_be16(packet.data) == 0)
		return false;
	for (size_t at = COMMON_HEADER_SIZE, next; at + HEADER_SIZE <= packet.len; at = next) {
		size_t len = length_at(packet, at);

		next = at + roundup(len, 4);
		if (len < HEADER_SIZE || at + len > packet.len ||
		    !chunk_is_well_formed(bytes_slice(packet, at, len),
					  at == COMMON_HEADER_SIZE && next >= packet.len))
			return false;
	}
	return true;
}

bool packet_next_chunk(struct bytes packet, struct bytes *chunk)
{
	size_t at = chunk->len ? chunk->data - packet.data + roundup(chunk->len, 4)
			       : COMMON_HEADER_SIZE;

	if (at + HEADER_SIZE > packet.len)
		return false;
	*chunk = bytes_slice(packet, at, length_at(packet, at));
	return true;
}

size_t packet_length_before_data(struct bytes packet)
{
	for (struct bytes chunk = NO_BYTES; packet_next_chunk(packet, &chunk);)
		if (chunk.data[0] == CHUNK_DATA)
			return chunk.data == packet.data + COMMON_HEADER_SIZE
				       ? 0
				       : chunk.data - packet.data;
	return packet.len;
}

bool packet_is_out_of_the_blue_abort(struct bytes packet)
{
	const uint8_t *chunk = packet.data + COMMON_HEADER_SIZE;

	return chunk[0] == CHUNK_ABORT && (chunk[1] & TAG_IS_REFLECTED);
}

struct chunk_counts sctp_count_chunks(struct bytes packet)
{
	struct chunk_counts counts = {0};

	for (size_t at = COMMON_HEADER_SIZE; at + HEADER_SIZE <= packet.len; counts.all++) {
		if (packet.data[at] == CHUNK_DATA && !counts.data++ &&
		    at + DATA_HEADER_SIZE < packet.len)
			counts.first_message = at + DATA_HEADER_SIZE;
		at += roundup(MAX(length_at(packet, at), HEADER_SIZE), 4);
	}
	return counts;
}
