#include "base/util.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/random.h>

struct text text_printf(const char *format, ...)
{
	struct text text;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text.chars, sizeof(text.chars), format, arguments);
	va_end(arguments);
	return text;
}

bool fail(struct failure *failure, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(failure->message, sizeof(failure->message), format, arguments);
	va_end(arguments);
	return false;
}

static void *or_exit(void *memory, size_t size)
{
	if (!memory) {
		fprintf(stderr, "out of memory (%zu bytes): lower the limits or add memory\n",
			size);
		abort();
	}
	return memory;
}

void *must_calloc(size_t count, size_t size)
{
	return or_exit(calloc(MAX(count, 1), size), count * size);
}

void *must_realloc(void *memory, size_t size)
{
	return or_exit(realloc(memory, MAX(size, 1)), size);
}

void *must_copy(const void *memory, size_t size)
{
	return memcpy(must_realloc(NULL, size), memory, size);
}

void *lazy_map(size_t size)
{
	void *memory = mmap(NULL, MAX(size, 1), PROT_READ | PROT_WRITE,
			    MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	return or_exit(memory == MAP_FAILED ? NULL : memory, size);
}

void lazy_unmap(void *memory, size_t size)
{
	if (memory)
		munmap(memory, MAX(size, 1));
}

#define HUGE_PAGE (2UL << 20)

/* The kernel gives hugepages only to the aligned part of a mapping. */
void *huge_map(size_t size)
{
	size_t whole = roundup(MAX(size, 1), HUGE_PAGE);
	char *mapped = lazy_map(whole + HUGE_PAGE);
	size_t before = -(uintptr_t)mapped % HUGE_PAGE;

	if (before)
		munmap(mapped, before);
	munmap(mapped + before + whole, HUGE_PAGE - before);
	madvise(mapped + before, whole, MADV_HUGEPAGE);
	return mapped + before;
}

void huge_unmap(void *memory, size_t size)
{
	lazy_unmap(memory, roundup(MAX(size, 1), HUGE_PAGE));
}

uint64_t random_seed(void)
{
	uint64_t seed;

	if (getentropy(&seed, sizeof(seed)) != 0) {
		perror("getentropy");
		abort();
	}
	return seed;
}
