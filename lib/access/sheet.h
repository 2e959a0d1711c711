/*
 * A table with named columns, as spreadsheets and databases export it: with commas, semicolons,
 * tabs or bars, with or without quotes, with a title above it, and with columns in any order and
 * case.
 */
#pragma once

#include "base/bytes.h"

#define SHEET_MAX_COLUMNS 8

struct sheet {
	const char *path;
	const char *const *names; /* of the wanted columns, up to a NULL; the first is required */
	/* Takes a row that is not blank, in which absent cells are "". False ends the reading. */
	bool (*take_row)(struct sheet *sheet, const char *const *cells);
	void *context;
	struct failure *failure;

	size_t line;			     /* that is being read, from 1 */
	size_t positions[SHEET_MAX_COLUMNS]; /* of the wanted columns, from 1; 0 if absent */
};

/* The text is UTF-8, and has a NUL after it. */
bool sheet_read(struct sheet *sheet, struct bytes text);

/* Fails with the place of a cell of the current row. */
bool sheet_reject(struct sheet *sheet, unsigned column, const char *format, ...) PRINTF_LIKE(3);
