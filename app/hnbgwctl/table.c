#include "table.h"

#include "base/util.h"

#include <ctype.h>
#include <string.h>

/* A million rows are not held in memory: the widths come from one batch, and can only grow. */
enum {
	BATCH_ROWS = 1000
};

struct cell {
	char chars[1100];
};

static void append_value(struct cell *cell, const json_t *value)
{
	char *end = cell->chars + strlen(cell->chars);
	size_t room = sizeof(cell->chars) - (end - cell->chars);
	const char *comma = end == cell->chars ? "" : ",";

	if (json_is_string(value))
		snprintf(end, room, "%s%s", comma, json_string_value(value));
	else if (json_is_integer(value))
		snprintf(end, room, "%s%lld", comma, json_integer_value(value));
	else if (json_is_real(value))
		snprintf(end, room, "%s%.1f", comma, json_real_value(value));
	else if (json_is_boolean(value))
		snprintf(end, room, "%s%s", comma, json_is_true(value) ? "yes" : "no");
}

static const char *column_name(const struct table *table, size_t column)
{
	return json_string_value(json_array_get(table->columns, column));
}

static size_t column_count(const struct table *table)
{
	return MIN(json_array_size(table->columns), TABLE_MAX_COLUMNS);
}

/* Without a row, the heading. */
static struct cell cell_of(const struct table *table, const json_t *row, size_t column)
{
	const json_t *value = json_object_get(row, column_name(table, column));
	struct cell cell;

	cell.chars[0] = '\0';
	append_value(&cell, row ? value : json_array_get(table->columns, column));
	for (size_t i = 0; i < json_array_size(value); i++)
		append_value(&cell, json_array_get(value, i));
	for (char *c = cell.chars; !row && *c; c++)
		*c = (char)toupper((unsigned char)*c);
	if (!cell.chars[0])
		memcpy(cell.chars, "-", sizeof("-"));
	return cell;
}

static void measure(struct table *table, const json_t *row)
{
	for (size_t i = 0; i < column_count(table); i++) {
		int width = (int)strlen(cell_of(table, row, i).chars);

		table->widths[i] = MAX(table->widths[i], width);
		table->numeric[i] |= json_is_number(json_object_get(row, column_name(table, i)));
	}
}

static void print_row(const struct table *table, const json_t *row)
{
	for (size_t i = 0; i < column_count(table); i++) {
		bool last = i + 1 == column_count(table);
		int left_aligned = last ? 0 : -table->widths[i];

		printf("%*s%s", table->numeric[i] ? table->widths[i] : left_aligned,
		       cell_of(table, row, i).chars, last ? "\n" : "  ");
	}
}

static void flush(struct table *table)
{
	size_t count = json_array_size(table->pending);

	if (!table->printed)
		print_row(table, NULL);
	for (size_t i = 0; i < count; i++)
		print_row(table, json_array_get(table->pending, i));
	table->printed += count;
	json_array_clear(table->pending);
}

void table_begin(struct table *table, json_t *columns)
{
	table->columns = json_incref(columns);
	table->pending = json_array();
	measure(table, NULL);
	if (table->as_json)
		putchar('[');
}

void table_add(struct table *table, json_t *row)
{
	if (table->as_json) {
		fputs(table->printed++ ? ",\n" : "\n", stdout);
		json_dumpf(row, stdout, JSON_REAL_PRECISION(9));
		return;
	}
	measure(table, row);
	json_array_append(table->pending, row);
	if (json_array_size(table->pending) == BATCH_ROWS)
		flush(table);
}

void table_end(struct table *table)
{
	if (!table->columns)
		return;
	if (table->as_json)
		puts(table->printed ? "\n]" : "]");
	else
		flush(table);
	json_decref(table->columns);
	json_decref(table->pending);
}
