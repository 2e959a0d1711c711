#include "detail.h"

#include "base/util.h"
#include "cell.h"

#include <string.h>

enum {
	INDENT = 2
};

static bool is_nested(const json_t *value)
{
	const json_t *first = json_array_get(value, 0);

	return json_object_size(value) || json_is_object(first) || json_is_array(first);
}

/* Returns the column at which the longest name ends, counting those of nested fields. */
static int measure(const char *name, json_t *value, int indent)
{
	int column = indent + (int)strlen(name);
	const char *key;
	json_t *part;
	size_t index;

	if (!is_nested(value))
		return column;
	json_object_foreach (value, key, part) {
		int width = measure(key, part, indent + INDENT);

		column = MAX(column, width);
	}
	json_array_foreach (value, index, part) {
		int width = measure(text_printf("[%zu]", index).chars, part, indent + INDENT);

		column = MAX(column, width);
	}
	return column;
}

static void print_field(const char *name, json_t *value, int indent, int column);

static void print_parts(json_t *value, int indent, int column)
{
	const char *key;
	json_t *part;
	size_t index;

	json_object_foreach (value, key, part)
		print_field(key, part, indent, column);
	json_array_foreach (value, index, part)
		print_field(text_printf("[%zu]", index).chars, part, indent, column);
}

static void print_field(const char *name, json_t *value, int indent, int column)
{
	printf("%*s", indent, "");
	if (is_nested(value)) {
		puts(name);
		print_parts(value, indent + INDENT, column);
	} else if (json_is_real(value)) {
		printf("%-*s  %.9g\n", column - indent, name, json_real_value(value));
	} else {
		printf("%-*s  %s\n", column - indent, name, cell_text(value).chars);
	}
}

void detail_print(json_t *object)
{
	print_parts(object, 0, measure("", object, -INDENT));
}
