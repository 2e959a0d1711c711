#include "config/text_file.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static bool reject_size(const char *path, struct file_limits limits, struct failure *failure)
{
	return fail(failure, "%s: this is larger than the limit of %u MB; is it the right file?",
		    path, limits.megabytes);
}

/* Devices are refused, as their data may never end. /dev/null is accepted as an empty file. */
static bool check_kind_and_size(const char *path, struct file_limits limits,
				struct failure *failure)
{
	struct stat status, null;

	if (stat(path, &status) != 0)
		return fail(failure, "%s: %s", path, strerror(errno));
	if (S_ISCHR(status.st_mode) && stat("/dev/null", &null) == 0 &&
	    status.st_rdev == null.st_rdev)
		return true;
	if (S_ISCHR(status.st_mode) || S_ISBLK(status.st_mode))
		return fail(failure, "%s: this is a device; name a regular file", path);
	if (S_ISFIFO(status.st_mode) && limits.refuses_pipes)
		return fail(failure, "%s: a reload cannot wait for a pipe; name a regular file",
			    path);
	return status.st_size <= (off_t)limits.megabytes << 20 ||
	       reject_size(path, limits, failure);
}

static bool read_to_end(int in, const char *path, struct file_limits limits, struct text_file *file,
			struct failure *failure)
{
	size_t most = (size_t)limits.megabytes << 20, capacity = 0;

	for (ssize_t got = 1; got;) {
		if (file->len == capacity) {
			capacity = MIN(MAX(2 * capacity, 1 << 16), most + 1);

			char *larger = realloc(file->chars, capacity + 1);
			if (!larger)
				return fail(failure, "%s: there is not enough memory for it", path);
			file->chars = larger;
		}
		got = TEMP_FAILURE_RETRY(read(in, file->chars + file->len, capacity - file->len));
		if (got < 0)
			return fail(failure, "%s: %s", path, strerror(errno));
		file->len += got;
		file->chars[file->len] = '\0';
		if (file->len > most)
			return reject_size(path, limits, failure);
		if (file->len >= 4 && load_be32((const uint8_t *)file->chars) == 0)
			return fail(failure, "%s:1:1: this is not text; is it the right file?",
				    path);
	}
	return true;
}

static bool read_whole(const char *path, struct file_limits limits, struct text_file *file,
		       struct failure *failure)
{
	*file = (struct text_file){0};
	if (!check_kind_and_size(path, limits, failure))
		return false;

	int in = open(path, O_RDONLY | O_CLOEXEC | (limits.refuses_pipes ? O_NONBLOCK : 0));
	if (in < 0)
		return fail(failure, "%s: %s", path, strerror(errno));

	bool good = read_to_end(in, path, limits, file, failure);
	close(in);
	return good;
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

/*
 * Returns the file's encoding, or NULL for UTF-8. A file begins with a byte-order mark or with an
 * ASCII character, whose zero octets show the encoding just as well.
 */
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

bool text_file_read(const char *path, struct file_limits limits, struct text_file *file,
		    struct failure *failure)
{
	bool good = read_whole(path, limits, file, failure);
	const char *encoding = good ? foreign_encoding(file) : NULL;

	if (!good || (encoding && !convert(path, file, encoding, failure))) {
		free(file->chars);
		return false;
	}
	/* NOLINTNEXTLINE(clang-analyzer-core.NonNullParamChecker): fail() always returns false */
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

struct bytes text_line(struct bytes text, size_t line)
{
	size_t start = 0, end;

	for (; line && start < text.len; start++)
		line -= text.data[start] == '\n';
	for (end = start; end < text.len && text.data[end] != '\n';)
		end++;
	return bytes_slice(text, start, end - start);
}
