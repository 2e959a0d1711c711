/* CRC32c, the checksum of SCTP (RFC 9260 6.8). */
#pragma once

#include "base/bytes.h"

#include <rte_hash_crc.h>

#ifdef __SSE4_2__
#include <nmmintrin.h>
#endif

static inline uint32_t crc32c(struct bytes bytes)
{
	uint64_t crc = UINT32_MAX;
	size_t at = 0;

#ifdef __SSE4_2__
	/* DPDK's function asks again for every word which instructions the CPU has. */
	for (uint64_t words[4]; at + sizeof(words) <= bytes.len; at += sizeof(words)) {
#pragma GCC unroll 4
		for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
			memcpy(&words[i], bytes.data + at + i * sizeof(*words), sizeof(*words));
			crc = _mm_crc32_u64(crc, words[i]);
		}
	}
	for (uint32_t word; at + sizeof(word) <= bytes.len; at += sizeof(word)) {
		memcpy(&word, bytes.data + at, sizeof(word));
		crc = _mm_crc32_u32(crc, word);
	}
#endif
	return ~(at == bytes.len ? (uint32_t)crc
				 : rte_hash_crc(bytes.data + at, bytes.len - at, crc));
}
