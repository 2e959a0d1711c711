#include "table.h"

#include "base/util.h"
#include "cell.h"

#include <ctype.h>
#include <string.h>

/* Rows are printed in batches, to bound the memory. A later batch may widen a column. */
enum {
	BATCH_ROWS = 1000
};

static const char *column_name(const struct table *table, size_t column)
{
	return json_string_value(json_array_get(table->columns, column));
}

static size_t column_count(const struct table *table)
{
	return MIN(json_array_size(table->columns), TABLE_MAX_COLUMNS);
}

/* The text of a row's cell, or of the column's heading if `row` is NULL. */
static struct cell cell_of(const struct table *table, const json_t *row, size_t column)
{
	struct cell cell = cell_text(row ? json_object_get(row, column_name(table, column))
					 : json_array_get(table->columns, column));

	for (char *c = cell.chars; !row && *c; c++)
		*c = (char)toupper((unsigned char)*c);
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
}

void table_add(struct table *table, json_t *row)
{
	if (table->as_json) {
		fputs(table->printed++ ? ",\n" : "[\n", stdout);
		json_dumpf(row, stdout, JSON_REAL_PRECISION(9));
		return;
	}
	measure(table, row);
	json_array_append(table->pending, row);
	if (json_array_size(table->pending) == BATCH_ROWS)
		flush(table);
}

void table_end(struct table *table, bool complete)
{
	if (!table->columns)
		return;
	bool wanted = complete || table->printed || json_array_size(table->pending);
	if (wanted && table->as_json)
		puts(table->printed ? "\n]" : "[]");
	else if (wanted)
		flush(table);
	json_decref(table->columns);
	json_decref(table->pending);
}
