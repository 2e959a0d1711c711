/* Reads SCTP packets (RFC 9260 3) on their way into and out of usrsctp. Private to lib/sctp. */
#pragma once

#include "base/bytes.h"

/* False for what RFC 9260 has a receiver discard, and usrsctp would not survive or would misread.
 */
bool packet_is_well_formed(struct bytes packet);

/* Whether it is the ABORT that answers a packet which belongs to no association (RFC 9260 8.4). */
bool packet_aborts_stranger(struct bytes packet);

static inline uint32_t packet_tag(const uint8_t *packet)
{
	return load_be32(packet + 4);
}
