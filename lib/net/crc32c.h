/* CRC32c, the checksum of SCTP (RFC 9260 6.8). */
#pragma once

#include "base/bytes.h"

/*
 * The checksum of a packet that has at least a common header, as it stands in that header. Whatever
 * the header has in its place counts as zeros.
 */
uint32_t crc32c_of_sctp(struct bytes packet);
