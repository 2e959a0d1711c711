/*
 * Copying and Internet-checksum sums by whole vectors. They read, and write, up to VECTOR_SIZE
 * octets beyond the end. The compiler maps the vectors to whatever the function's target has.
 */
#pragma once

#include <rte_common.h>
#include <stdint.h>
#include <string.h>

#define VECTOR_SIZE 32

/* Compiles a function once per instruction set; the loader chooses the one for this CPU. */
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define FOR_EACH_VECTOR_UNIT \
	__attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define FOR_EACH_VECTOR_UNIT
#endif

typedef uint32_t vector_t __attribute__((vector_size(VECTOR_SIZE), aligned(1)));
typedef uint32_t half_vector_t __attribute__((vector_size(VECTOR_SIZE / 2)));

static __rte_always_inline void vector_copy(uint8_t *to, const uint8_t *from, size_t len)
{
	for (size_t at = 0; at < len; at += VECTOR_SIZE)
		*(vector_t *)(to + at) = *(const vector_t *)(from + at);
}

/* Good for 64 kB. */
static __rte_always_inline uint32_t vector_sum(const uint8_t *from, size_t len)
{
	static const uint32_t masks[2 * VECTOR_SIZE / 4] = {~0U, ~0U, ~0U, ~0U, ~0U, ~0U, ~0U, ~0U};
	vector_t sums = {0}, data;
	size_t at = 0;

	for (; at + VECTOR_SIZE < len; at += VECTOR_SIZE) {
		data = *(const vector_t *)(from + at);
		sums += (data & 0xffff) + (data >> 16);
	}
	data = *(const vector_t *)(from + at) &
	       *(const vector_t *)((const uint8_t *)masks + VECTOR_SIZE - (len - at));
	sums += (data & 0xffff) + (data >> 16);

	half_vector_t half = __builtin_shufflevector(sums, sums, 0, 1, 2, 3) +
			     __builtin_shufflevector(sums, sums, 4, 5, 6, 7);
	half += __builtin_shufflevector(half, half, 2, 3, 0, 1);
	return half[0] + half[1];
}
