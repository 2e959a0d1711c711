/*
 * A table with named columns, as spreadsheets and databases export it: with commas, semicolons,
 * tabs or bars, with or without quotes, with a title above it and totals below, and with columns in
 * any order and case. Private to lib/access.
 */
#pragma once

#include "access/warnings.h"
#include "base/bytes.h"
#include "config/config.h"

enum {
	SHEET_MAX_COLUMNS = 512,
	SHEET_WARNINGS_PER_KIND = 10,
};

/* Of each kind, only the first few in a file are given, and then a count. */
enum sheet_warning {
	WARN_TOTAL,
	WARN_NOTE,
	WARN_ROW_IN_TITLE,
	WARN_OTHER_HEADING,
	WARN_SHORT_IMSI,
	WARN_ROUNDED_IMSI,
	WARN_BAD_IMSI,
	WARN_BAD_DATE,
	SHEET_WARNING_KINDS,
};

struct sheet {
	const char *path;
	/* The wanted columns. The first is required, and the second may come several times. */
	const char *const *names;
	unsigned name_count;
	const struct access_config *list_config; /* NULL for the file of changes */
	/* Takes a row that is not blank, in which absent cells are "". False ends the reading. */
	bool (*take_row)(struct sheet *sheet, const char *const *cells);
	void *context;
	struct warnings *warnings;
	struct failure *failure;

	/* What the heading says. The repeats of the second column follow the wanted ones. */
	char delimiter;
	struct text first_name; /* of the required column, as this file has it */
	size_t width;
	unsigned column_count;
	size_t positions[SHEET_MAX_COLUMNS]; /* from 1; 0 if absent */
	size_t unnamed[SHEET_MAX_COLUMNS];   /* the positions that have an empty heading */
	unsigned unnamed_count;

	size_t line; /* that is being read, from 1 */
	size_t warned[SHEET_WARNING_KINDS];
};

/* Reads up to the end of the heading, and takes that off the text: UTF-8 with a NUL after it. */
bool sheet_read_heading(struct sheet *sheet, struct bytes *text);
bool sheet_read_rows(struct sheet *sheet, struct bytes text);

/* Fails with the place of a cell of the current row. */
bool sheet_reject(struct sheet *sheet, unsigned column, const char *format, ...) PRINTF_LIKE(3);

/* Warns with the same. The second function says how many warnings were left out. */
void sheet_warn(struct sheet *sheet, enum sheet_warning kind, unsigned column, const char *format,
		...) PRINTF_LIKE(4);
void sheet_count_further_warnings(struct sheet *sheet);

/* The rest is shared by the sheet's own files. */

/* Takes a line with its end, which may be LF, CRLF or CR. A NUL ends the text early. */
struct bytes sheet_next_line(struct sheet *sheet, struct bytes *rest);

/* Without the spaces around it, or the ' or ="..." that makes a spreadsheet keep digits. */
char *sheet_trim(char *text);

/* In lower case, and with underscores for spaces and dashes. */
struct text sheet_column_name(const char *cell);

/* Whether the cells of a repeated heading name the columns that the first heading has there. */
bool sheet_is_same_heading(const struct sheet *sheet, const char *const *cells);

/* Whether a line above the heading has an IMSI in it, or an identity with a realm and no words. */
bool sheet_title_looks_like_row(struct bytes line);

/* Whether a cell is part of a line that is drawn in a table, or of a code fence around it. */
bool sheet_is_ruler(const char *cell);

/* Whether a cell is the label of a total, or a count of rows. */
bool sheet_is_total(const char *cell);
