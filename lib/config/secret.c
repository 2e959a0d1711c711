#include "config/secret.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static size_t without_line_end(const char *text, size_t len)
{
	if (!len || text[len - 1] != '\n')
		return len;
	return len > 1 && text[len - 2] == '\r' ? len - 2 : len - 1;
}

bool secret_read(const char *key, const char *path, char *secret, size_t size,
		 struct failure *failure)
{
	int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);

	if (file < 0)
		return fail(failure, "%s: cannot read %s: %m", key, path);

	size_t room = size + strlen("\r\n");
	char *text = must_calloc(1, room + 1);
	ssize_t got = read(file, text, room);
	size_t len = without_line_end(text, MAX(got, 0));
	bool good = false;

	if (got < 0)
		fail(failure, "%s: cannot read %s: %m", key, path);
	else if (!len)
		fail(failure, "%s: %s is empty", key, path);
	else if (len >= size)
		fail(failure, "%s: %s has more than %zu octets", key, path, size - 1);
	else if (strlen(text) < len)
		fail(failure, "%s: %s is not plain text; save it as ASCII or UTF-8", key, path);
	else
		good = true;
	if (good) {
		memcpy(secret, text, len);
		secret[len] = '\0';
	}
	explicit_bzero(text, room);
	free(text);
	close(file);
	return good;
}
