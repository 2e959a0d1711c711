/* Small macros and allocation helpers that every module uses. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/param.h> /* MIN, MAX */

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define CONTAINER_OF(pointer, type, member) \
	((type *)(void *)((char *)(pointer) - offsetof(type, member)))
#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))
#define COMPARE(a, b) (((a) > (b)) - ((a) < (b))) /* for qsort() */
#define CACHE_LINE 64

/* Milliseconds on a monotonic clock. Protocol logic is handed the time and never reads it. */
typedef uint64_t millis_t;

/* A short formatted value, returned by value so that it can be an argument of printf. */
struct text {
	char chars[64];
};

struct text text_printf(const char *format, ...) PRINTF_LIKE(1);

/* Why an operation outside the data path failed, in words for the operator. */
struct failure {
	char message[640];
};

/*
 * Copies text for a terminal or a log. Octets that are not UTF-8, and characters that would move
 * the cursor, end the line or turn the writing direction, become \xNN. What does not fit is cut.
 */
void copy_printable(char *out, size_t size, const char *text);

/* The octets of the UTF-8 character that the text begins with, or 0 if it begins with none. */
size_t utf8_decode(const char *text, uint32_t *character);
bool is_printable(uint32_t character);

/* Fills in the failure, as printable text, and returns false. */
bool fail(struct failure *failure, const char *format, ...) PRINTF_LIKE(2);

/*
 * These end the process when the kernel has no memory left. What a peer can make the gateway hold
 * is bounded before they are reached.
 */
void *must_calloc(size_t count, size_t size);
void *must_realloc(void *memory, size_t size);
void *must_copy(const void *memory, size_t size);

/* Zeroed address space that becomes resident only as it is touched. */
void *lazy_map(size_t size);
void lazy_unmap(void *memory, size_t size);

/* Like lazy_map(), but in transparent hugepages, for tables that are visited at random. */
void *huge_map(size_t size);
void huge_unmap(void *memory, size_t size);

/* Fetches an object into the cache, from the start of member `first` to the end of `last`. */
#define PREFETCH_MEMBERS(object, first, last)                                  \
	prefetch_lines(&(object)->first, END_OF(__typeof__(*(object)), last) - \
						 offsetof(__typeof__(*(object)), first))
#define END_OF(type, member) (offsetof(type, member) + sizeof(__typeof__(((type *)NULL)->member)))

static inline __attribute__((always_inline)) void prefetch_lines(const void *start, size_t size)
{
#pragma GCC unroll 20
	for (size_t at = 0; at < size - 1; at += CACHE_LINE)
		__builtin_prefetch((const char *)start + at);
	__builtin_prefetch((const char *)start + size - 1);
}

uint64_t random_seed(void);

/* SplitMix64: a fast generator for values that need to be spread, not secret. */
static inline uint64_t mix64(uint64_t value)
{
	value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9ULL;
	value = (value ^ (value >> 27)) * 0x94d049bb133111ebULL;
	return value ^ (value >> 31);
}

static inline uint64_t random_next(uint64_t *state)
{
	return mix64(*state += 0x9e3779b97f4a7c15ULL);
}

static inline uint32_t random_below(uint64_t *state, uint32_t bound)
{
	return (uint32_t)(((random_next(state) >> 32) * bound) >> 32);
}

static inline uint32_t round_up_pow2(uint32_t value)
{
	return value <= 1 ? 1 : 1U << (32 - __builtin_clz(value - 1));
}
