/* A JSON value as an operator reads it: a list with commas, and "-" for nothing. */
#pragma once

#include <jansson.h>

struct cell {
	char chars[1100];
};

struct cell cell_text(const json_t *value);
