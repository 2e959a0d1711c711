#include "cell.h"

#include "base/util.h"

#include <string.h>

static void append_text(char *end, size_t room, const char *comma, const char *text)
{
	struct cell printable;

	copy_printable(printable.chars, sizeof(printable.chars), text);
	snprintf(end, room, "%s%s", comma, printable.chars);
}

static void append_value(struct cell *cell, const json_t *value)
{
	char *end = cell->chars + strlen(cell->chars);
	size_t room = sizeof(cell->chars) - (end - cell->chars);
	const char *comma = end == cell->chars ? "" : ",";

	if (json_is_string(value))
		append_text(end, room, comma, json_string_value(value));
	else if (json_is_integer(value))
		snprintf(end, room, "%s%lld", comma, json_integer_value(value));
	else if (json_is_real(value))
		snprintf(end, room, "%s%.1f", comma, json_real_value(value));
	else if (json_is_boolean(value))
		snprintf(end, room, "%s%s", comma, json_is_true(value) ? "yes" : "no");
}

struct cell cell_text(const json_t *value)
{
	struct cell cell;

	cell.chars[0] = '\0';
	append_value(&cell, value);
	for (size_t i = 0; i < json_array_size(value); i++)
		append_value(&cell, json_array_get(value, i));
	if (!cell.chars[0])
		memcpy(cell.chars, "-", sizeof("-"));
	return cell;
}
