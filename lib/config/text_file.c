#include "config/text_file.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>

#define UTF8_MARK "\xef\xbb\xbf"

/* Larger than any list of members; it stops a wrong path, such as a device, from filling memory. */
#define MAX_FILE_SIZE (4ULL << 30)

static bool read_whole(const char *path, struct text_file *file, struct failure *failure)
{
	FILE *in = fopen(path, "rbe");
	size_t capacity = 0;

	*file = (struct text_file){0};
	if (!in)
		return fail(failure, "%s: %s", path, strerror(errno));
	while (file->len == capacity && capacity < MAX_FILE_SIZE) {
		capacity = MAX(2 * capacity, 1 << 16);
		file->chars = must_realloc(file->chars, capacity + 1);
		file->len += fread(file->chars + file->len, 1, capacity - file->len, in);
	}
	int error = ferror(in) ? errno : file->len == capacity ? EFBIG : 0;
	fclose(in);
	file->chars[file->len] = '\0';
	return !error || fail(failure, "%s: %s", path, strerror(error));
}

static bool is_utf8(const struct text_file *file)
{
	const uint8_t *c = (const uint8_t *)file->chars, *end = c + file->len;

	while (c < end) {
		uint8_t first = *c++;

		if (first < 0x80)
			continue;
		if (first < 0xc2 || first > 0xf4)
			return false;
		for (int following = 1 + (first >= 0xe0) + (first >= 0xf0); following; following--)
			if ((*c++ & 0xc0) != 0x80)
				return false;
	}
	return true;
}

/* The files begin with a byte-order mark or with ASCII, whose zero octets show the encoding too. */
static const char *foreign_encoding(const struct text_file *file)
{
	uint32_t start = file->len >= 4 ? load_be32((const uint8_t *)file->chars) : 0x20202020;

	if (start >> 16 == 0)
		return "UTF-32BE";
	if ((start & 0xffff) == 0)
		return "UTF-32LE";
	if (start >> 16 == 0xfeff || start >> 24 == 0)
		return "UTF-16BE";
	if (start >> 16 == 0xfffe || (start & 0xff0000) == 0)
		return "UTF-16LE";
	return is_utf8(file) ? NULL : "WINDOWS-1252";
}

static bool convert(const char *path, struct text_file *file, const char *encoding,
		    struct failure *failure)
{
	iconv_t converter = iconv_open("UTF-8", encoding);
	size_t in_left = file->len, out_left = 3 * file->len;
	char *converted = must_realloc(NULL, out_left + 1);
	char *in = file->chars, *out = converted;

	if ((intptr_t)converter != -1) {
		iconv(converter, &in, &in_left, &out, &out_left);
		iconv_close(converter);
	}
	*out = '\0';
	free(file->chars);
	*file = (struct text_file){converted, out - converted};
	if (!in_left)
		return true;

	struct text_position at =
		text_position_of((struct bytes){(uint8_t *)converted, file->len}, file->len);
	return fail(failure, "%s:%zu:%zu: this is neither UTF-8 nor %s; save the file as UTF-8",
		    path, at.line + 1, at.column + 1, encoding);
}

bool text_file_read(const char *path, struct text_file *file, struct failure *failure)
{
	bool good = read_whole(path, file, failure);
	const char *encoding = good ? foreign_encoding(file) : NULL;

	if (!good || (encoding && !convert(path, file, encoding, failure))) {
		free(file->chars);
		return false;
	}
	if (strncmp(file->chars, UTF8_MARK, strlen(UTF8_MARK)) == 0) {
		file->len -= strlen(UTF8_MARK);
		memmove(file->chars, file->chars + strlen(UTF8_MARK), file->len + 1);
	}
	return true;
}

struct text_position text_position_of(struct bytes text, size_t offset)
{
	struct text_position position = {0};

	for (size_t i = 0; i < MIN(offset, text.len); i++)
		position = text.data[i] == '\n'
				   ? (struct text_position){position.line + 1, 0}
				   : (struct text_position){position.line, position.column + 1};
	return position;
}

bool text_line_has_tab_indent(struct bytes text, size_t line)
{
	size_t i = 0;

	for (; line && i < text.len; i++)
		line -= text.data[i] == '\n';
	while (i < text.len && text.data[i] == ' ')
		i++;
	return i < text.len && text.data[i] == '\t';
}
