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

size_t utf8_decode(const char *text, uint32_t *character)
{
	static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
	uint8_t first = *text;
	size_t len = 1 + (first >= 0xc0) + (first >= 0xe0) + (first >= 0xf0);

	*character = len == 1 ? first : first & 0xff >> (len + 1);
	if (len == 1 || first >= 0xf8)
		return first < 0x80;
	for (size_t i = 1; i < len; i++) {
		if ((text[i] & 0xc0) != 0x80)
			return 0;
		*character = *character << 6 | (text[i] & 0x3f);
	}

	bool is_surrogate = *character >= 0xd800 && *character <= 0xdfff;
	return *character < least[len] || *character > 0x10ffff || is_surrogate ? 0 : len;
}

bool is_printable(uint32_t character)
{
	bool is_control = character < ' ' || (character >= 0x7f && character <= 0x9f);
	bool affects_layout = (character >= 0x2028 && character <= 0x202e) ||
			      (character >= 0x2066 && character <= 0x2069);

	return !is_control && !affects_layout;
}

void copy_printable(char *out, size_t size, const char *text)
{
	for (const char *end = out + size; *text;) {
		uint32_t character;
		size_t len = utf8_decode(text, &character);
		bool stays = len && is_printable(character);

		if (out + (stays ? len : strlen("\\xff")) >= end)
			break;
		if (stays)
			out = mempcpy(out, text, len);
		else
			out += snprintf(out, end - out, "\\x%02x", (uint8_t)*text);
		text += stays ? len : 1;
	}
	*out = '\0';
}

bool fail(struct failure *failure, const char *format, ...)
{
	char message[sizeof(failure->message)];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	copy_printable(failure->message, sizeof(failure->message), message);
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
