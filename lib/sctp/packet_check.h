/* Reads SCTP packets (RFC 9260 3) on their way into and out of usrsctp. Private to lib/sctp. */
#pragma once

#include "base/bytes.h"

enum {
	COMMON_HEADER_SIZE = 12,
	CHUNK_HEADER_SIZE = 4
};

enum chunk_type {
	CHUNK_DATA = 0,
	CHUNK_INIT = 1,
	CHUNK_INIT_ACK = 2,
	CHUNK_SACK = 3,
	CHUNK_ABORT = 6,
	CHUNK_SHUTDOWN = 7,
	CHUNK_SHUTDOWN_ACK = 8,
	CHUNK_COOKIE_ACK = 11,
	CHUNK_SHUTDOWN_COMPLETE = 14,
};

/*
 * Returns false for malformed packets that usrsctp would crash on or misread. RFC 9260 has a
 * receiver discard them.
 */
bool packet_is_well_formed(struct bytes packet);

/* Goes on to the next chunk of a well-formed packet. The walk begins with NO_BYTES. */
bool packet_next_chunk(struct bytes packet, struct bytes *chunk);

/* Its length without its DATA chunks, which come last (RFC 9260 6.10), or 0 if it has no others. */
size_t packet_length_before_data(struct bytes packet);

/* Whether the packet is the ABORT that answers an "out of the blue" packet (RFC 9260 8.4). */
bool packet_is_out_of_the_blue_abort(struct bytes packet);

static inline uint32_t packet_tag(const uint8_t *packet)
{
	return load_be32(packet + 4);
}

static inline bool packet_is_lone_sack(struct bytes packet)
{
	const uint8_t *chunk = packet.data + COMMON_HEADER_SIZE;

	return chunk[0] == CHUNK_SACK &&
	       COMMON_HEADER_SIZE + (size_t)load_be16(chunk + 2) == packet.len;
}
