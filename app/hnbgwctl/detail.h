/* Prints one object, a field to a line, with nested ones indented. */
#pragma once

#include <jansson.h>

void detail_print(json_t *object);
