/* Prints rows of JSON as they arrive: as an aligned table, or as one JSON array. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

#define TABLE_MAX_COLUMNS 32

struct table {
	bool as_json;
	json_t *columns; /* NULL for a reply that is no list */
	json_t *pending; /* rows that are held back to measure the columns */
	size_t printed;
	int widths[TABLE_MAX_COLUMNS];
	bool numeric[TABLE_MAX_COLUMNS];
};

void table_begin(struct table *table, json_t *columns);
void table_add(struct table *table, json_t *row);

/* Prints the remaining rows. An incomplete list without any row prints nothing at all. */
void table_end(struct table *table, bool complete);
