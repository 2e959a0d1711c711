/* The text of a JSON value in a table's cell. A list has commas, and an empty value is "-". */
#pragma once

#include <jansson.h>

struct cell {
	char chars[1100];
};

struct cell cell_text(const json_t *value);
