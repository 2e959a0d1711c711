#include "mgmt/identity_copy.h"

#include <ctype.h>
#include <stdlib.h>

static bool is_escape(const char *text)
{
	return text[0] == '\\' && text[1] == 'x' && isxdigit((unsigned char)text[2]) &&
	       isxdigit((unsigned char)text[3]);
}

bool identity_copy_parse(const char *text, struct identity_copy *copy, struct failure *failure)
{
	for (copy->len = 0; *text && copy->len < HNB_IDENTITY_MAX; copy->len++) {
		if (is_escape(text)) {
			copy->octets[copy->len] =
				strtoul((char[]){text[2], text[3], '\0'}, NULL, 16);
			text += strlen("\\xff");
		} else {
			copy->octets[copy->len] = *text++;
		}
	}
	return (copy->len && !*text) ||
	       fail(failure, "an HNB identity has 1 to %d octets", HNB_IDENTITY_MAX);
}
