/*
 * Prints rows of JSON as CSV (RFC 4180), with a column for every field. A nested field's name has
 * dots. No text becomes a formula when a spreadsheet opens the result.
 */
#pragma once

#include <jansson.h>
#include <stdbool.h>

struct csv {
	json_t *columns; /* their names as keys, in order; NULL until csv_begin() */
	FILE *rows; /* a temporary file, as a later row may have a field that earlier ones lack */
};

/* The columns of the array come first. It may be NULL. */
void csv_begin(struct csv *csv, const json_t *first_columns);
void csv_add(struct csv *csv, json_t *row);

/* Prints all, if the list is complete. Returns false, having said why, if that has failed. */
bool csv_end(struct csv *csv, bool complete);
