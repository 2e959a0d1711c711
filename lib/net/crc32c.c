#include "net/crc32c.h"

#include <rte_byteorder.h>
#include <rte_hash_crc.h>
#include <rte_sctp.h>

#if defined(__x86_64__) && defined(__SSE4_2__)

#include <nmmintrin.h>
#include <wmmintrin.h>

enum {
	BLOCK_SIZE = 128,
	/* The remainder of x to the power of 8 * BLOCK_SIZE - 33, with its bits reflected. */
	SHIFT_BY_BLOCK = 0x0d3b6092,
};

/* DPDK's function asks again for every word which instructions the CPU has. */
static __rte_always_inline uint32_t add_octets(uint64_t crc, const uint8_t *next, size_t len)
{
	const uint8_t *end = next + len;

#pragma GCC unroll 4
	for (uint64_t word; (size_t)(end - next) >= sizeof(word); next += sizeof(word)) {
		memcpy(&word, next, sizeof(word));
		crc = _mm_crc32_u64(crc, word);
	}
	for (uint32_t word; (size_t)(end - next) >= sizeof(word); next += sizeof(word)) {
		memcpy(&word, next, sizeof(word));
		crc = _mm_crc32_u32(crc, word);
	}
	for (; next < end; next++)
		crc = _mm_crc32_u8(crc, *next);
	return crc;
}

/*
 * Each CRC instruction waits for the one before it. A CRC is linear, so each block can begin at 0
 * and be worked on beside the others. What came before it is moved past it by one multiplication.
 */
__attribute__((target("pclmul"))) static uint32_t add_blocks(uint32_t crc, const uint8_t *next,
							     size_t blocks)
{
	for (; blocks; blocks--, next += BLOCK_SIZE) {
		__m128i product = _mm_clmulepi64_si128(_mm_cvtsi32_si128((int)crc),
						       _mm_cvtsi32_si128(SHIFT_BY_BLOCK), 0);

		crc = _mm_crc32_u64(0, _mm_cvtsi128_si64(product)) ^
		      add_octets(0, next, BLOCK_SIZE);
	}
	return crc;
}

static __rte_always_inline uint32_t add(uint32_t crc, const uint8_t *next, size_t len)
{
	if (len >= 2UL * BLOCK_SIZE && __builtin_cpu_supports("pclmul")) {
		crc = add_blocks(crc, next, len / BLOCK_SIZE);
		next += len - len % BLOCK_SIZE;
		len %= BLOCK_SIZE;
	}
	return add_octets(crc, next, len);
}

#else

static uint32_t add(uint32_t crc, const uint8_t *next, size_t len)
{
	return rte_hash_crc(next, len, crc);
}

#endif

uint32_t crc32c_of_sctp(struct bytes packet)
{
	static const uint8_t zeros[sizeof(uint32_t)];
	uint32_t crc = add(UINT32_MAX, packet.data, offsetof(struct rte_sctp_hdr, cksum));

	crc = add(crc, zeros, sizeof(zeros));
	packet = bytes_from(packet, sizeof(struct rte_sctp_hdr));
	return rte_cpu_to_le_32(~add(crc, packet.data, packet.len));
}
