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

/*
 * For each file, the first SHEET_WARNINGS_PER_KIND warnings of each kind are reported, and the rest
 * are only counted.
 */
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
	/*
	 * The names of the columns to read. names[0] must be in the file, and names[1] may be in it
	 * several times.
	 */
	const char *const *names;
	unsigned name_count;
	const struct access_config *list_config; /* NULL for the file of changes */
	/*
	 * Called for each row that is not blank. A missing field is "". Returning false stops the
	 * reading.
	 */
	bool (*take_row)(struct sheet *sheet, const char *const *fields);
	void *context;
	struct warnings *warnings;
	struct failure *failure;

	/*
	 * sheet_read_heading() fills in these. `positions` has an entry for each of `names`, and
	 * then one for each further column with the heading of names[1].
	 */
	char delimiter;
	struct text first_name; /* the heading of the required column, as this file spells it */
	size_t width;
	unsigned column_count;
	size_t positions[SHEET_MAX_COLUMNS]; /* in a row, from 1; 0 if the file lacks it */
	size_t unnamed[SHEET_MAX_COLUMNS];   /* the positions that have an empty heading */
	unsigned unnamed_count;

	size_t line; /* the number of the current line, from 1 */
	size_t warned[SHEET_WARNING_KINDS];
};

/*
 * Reads any title and the heading row, and advances `text` past them. The text must be UTF-8,
 * followed by a NUL.
 */
bool sheet_read_heading(struct sheet *sheet, struct bytes *text);
bool sheet_read_rows(struct sheet *sheet, struct bytes text);

/* Sets a failure that names the file, the current line and the column. Returns false. */
bool sheet_reject(struct sheet *sheet, unsigned column, const char *format, ...) PRINTF_LIKE(3);

/*
 * sheet_warn() adds a warning that names the file, the current line and the column.
 * sheet_count_further_warnings() adds one that says how many were left out.
 */
void sheet_warn(struct sheet *sheet, enum sheet_warning kind, unsigned column, const char *format,
		...) PRINTF_LIKE(4);
void sheet_count_further_warnings(struct sheet *sheet);

/* Only the files sheet*.c use the functions below. */

/*
 * Removes the next line from `rest` and returns it, with its LF, CRLF or CR. A NUL ends the text.
 */
struct bytes sheet_next_line(struct sheet *sheet, struct bytes *rest);

/*
 * Strips a field of the spaces around it, and of the ' or ="..." that makes a spreadsheet treat
 * digits as text.
 */
char *sheet_trim(char *text);

/* Returns a heading in lower case, with underscores in place of spaces and dashes. */
struct text sheet_column_name(const char *field);

/* Whether a heading row further down has the same columns, in the same positions, as the first. */
bool sheet_is_same_heading(const struct sheet *sheet, const char *const *fields);

/*
 * Whether a line above the heading looks like data: it has a 15-digit number, or an @ and no space.
 */
bool sheet_title_looks_like_row(struct bytes line);

/* Whether a field is part of a table's border, such as -----, or of a Markdown code fence. */
bool sheet_is_border(const char *field);

/* Whether a field is the label of a total, or a count of rows. */
bool sheet_is_total(const char *field);
