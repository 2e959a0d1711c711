/* Reads text as editors and spreadsheets save it. */
#pragma once

#include "base/bytes.h"

#define UTF8_MARK "\xef\xbb\xbf"
#define NO_BREAK_SPACE "\xc2\xa0"

struct text_file {
	char *chars; /* UTF-8 without a byte-order mark, ended by a NUL; for free() */
	size_t len;
};

struct file_limits {
	uint32_t megabytes;
	bool refuses_pipes; /* A running gateway must not wait for a writer that may never finish.
			     */
};

/* Takes UTF-8, UTF-16 and UTF-32 of either byte order, and else Windows-1252. */
bool text_file_read(const char *path, struct file_limits limits, struct text_file *file,
		    struct failure *failure);

/* Counted from 0. */
struct text_position {
	size_t line, column;
};

struct text_position text_position_of(struct bytes text, size_t offset);
struct bytes text_line(struct bytes text, size_t line);
