/*
 * Internet-checksum sums, and copying, by blocks of two vectors. They read, and write, up to
 * BLOCK_SIZE octets beyond the end. The compiler maps the vectors to what the function's target
 * has.
 */
#pragma once

#include <rte_branch_prediction.h>
#include <rte_common.h>
#include <stdbool.h>
#include <stdint.h>

enum {
	VECTOR_SIZE = 32,
	BLOCK_SIZE = 2 * VECTOR_SIZE,
};

/*
 * Compiles a function once per instruction set; the loader chooses the one for this CPU. GCC then
 * inlines nothing into it but what is always inlined.
 */
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define FOR_EACH_VECTOR_UNIT \
	__attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define FOR_EACH_VECTOR_UNIT
#endif

typedef uint64_t vector_t __attribute__((vector_size(VECTOR_SIZE), aligned(1)));
typedef uint64_t half_vector_t __attribute__((vector_size(VECTOR_SIZE / 2)));

/* A macro, as how a function passes vectors depends on its target. */
#define SUM_OF_HALVES(vector) (((vector) & UINT32_MAX) + ((vector) >> 32))

/* The first `len` octets of the block count, and the rest is copied as zeros. */
static __rte_always_inline void add_block(vector_t *sums, uint8_t *to, const uint8_t *from,
					  size_t len, bool copy)
{
	static const uint64_t masks[2 * BLOCK_SIZE / 8] = {[0 ... BLOCK_SIZE / 8 - 1] = UINT64_MAX};
	const vector_t *mask = RTE_PTR_ADD(masks, BLOCK_SIZE - len), *block = (const void *)from;
	vector_t first = block[0] & mask[0], second = block[1] & mask[1];

	*sums += SUM_OF_HALVES(first) + SUM_OF_HALVES(second);
	if (copy) {
		((vector_t *)to)[0] = first;
		((vector_t *)to)[1] = second;
	}
}

/* What is copied is a voice frame, and nearly always fits one block. */
static __rte_always_inline uint64_t sum_blocks(uint8_t *to, const uint8_t *from, size_t len,
					       bool copy)
{
	vector_t sums = {0};

	if (likely(copy && len <= BLOCK_SIZE)) {
		add_block(&sums, to, from, len, copy);
	} else {
		size_t at = 0;

		for (; len - at > BLOCK_SIZE; at += BLOCK_SIZE)
			add_block(&sums, RTE_PTR_ADD(to, at), from + at, BLOCK_SIZE, copy);
		add_block(&sums, RTE_PTR_ADD(to, at), from + at, len - at, copy);
	}

	half_vector_t half = __builtin_shufflevector(sums, sums, 0, 1) +
			     __builtin_shufflevector(sums, sums, 2, 3);
	return (half + __builtin_shufflevector(half, half, 1, 0))[0];
}

static __rte_always_inline uint64_t vector_sum(const uint8_t *from, size_t len)
{
	return sum_blocks(NULL, from, len, false);
}

/* The two may overlap if `len` is at most BLOCK_SIZE. */
static __rte_always_inline uint64_t vector_copy_and_sum(uint8_t *to, const uint8_t *from,
							size_t len)
{
	return sum_blocks(to, from, len, true);
}
