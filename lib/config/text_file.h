/* Reads a text file into UTF-8, whichever encoding an editor or a spreadsheet has saved it in. */
#pragma once

#include "base/bytes.h"

#define UTF8_MARK "\xef\xbb\xbf"
#define NO_BREAK_SPACE "\xc2\xa0"

struct text_file {
	char *chars; /* UTF-8 without a byte-order mark, ended by a NUL; the caller frees it */
	size_t len;
};

struct file_limits {
	uint32_t megabytes;
	/* Set for a reload, which must not block on a pipe that its writer never closes. */
	bool refuses_pipes;
};

/* Recognises UTF-8, UTF-16 and UTF-32 of either byte order, and reads all else as Windows-1252. */
bool text_file_read(const char *path, struct file_limits limits, struct text_file *file,
		    struct failure *failure);

/* Lines and columns are counted from 0. */
struct text_position {
	size_t line, column;
};

struct text_position text_position_of(struct bytes text, size_t offset);
struct bytes text_line(struct bytes text, size_t line);
