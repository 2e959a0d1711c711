/* Reads a sheet's rows, and reports on their fields. */
#include "access/sheet.h"

#include "base/parse.h"
#include "config/text_file.h"

#include <csv.h>
#include <ctype.h>
#include <stdarg.h>
#include <stdlib.h>

enum {
	FIELD_SIZE = 1100, /* the longest identity, escaped */
	LONGEST_COUNT = 4,
	PARSER_BLOCK = 1 << 16,
};

/* What the fields that have been read so far make of a row. */
struct row {
	size_t position; /* of the last field */
	size_t filled, rulers, numbers;
	bool is_comment, is_too_wide;
	struct text total; /* the label of a total, if a field is one */
};

struct reader {
	struct sheet *sheet;
	bool failed;
	struct row row;
	const char *texts[SHEET_MAX_COLUMNS];
	char fields[][FIELD_SIZE];
};

static void describe(const struct sheet *sheet, unsigned column, struct failure *description,
		     const char *format, va_list arguments)
{
	char cause[sizeof(description->message)];

	vsnprintf(cause, sizeof(cause), format, arguments);
	fail(description, "%s:%zu:%zu: %s: %s", sheet->path, sheet->line,
	     MAX(sheet->positions[column], 1),
	     sheet->names[column < sheet->name_count ? column : 1], cause);
}

bool sheet_reject(struct sheet *sheet, unsigned column, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	describe(sheet, column, sheet->failure, format, arguments);
	va_end(arguments);
	return false;
}

void sheet_warn(struct sheet *sheet, enum sheet_warning kind, unsigned column, const char *format,
		...)
{
	struct failure warning;
	va_list arguments;

	if (++sheet->warned[kind] > SHEET_WARNINGS_PER_KIND)
		return;
	va_start(arguments, format);
	describe(sheet, column, &warning, format, arguments);
	va_end(arguments);
	warnings_add(sheet->warnings, "%s", warning.message);
}

void sheet_count_further_warnings(struct sheet *sheet)
{
	static const char *const subjects[SHEET_WARNING_KINDS] = {
		[WARN_TOTAL] = "totals are passed over",
		[WARN_NOTE] = "rows look like notes, but are read as HNBs",
		[WARN_ROW_IN_TITLE] = "rows stand above the heading, and are passed over",
		[WARN_OTHER_HEADING] = "headings differ from the first",
		[WARN_SHORT_IMSI] = "IMSIs are short",
		[WARN_ROUNDED_IMSI] = "IMSIs may have been rounded",
		[WARN_BAD_IMSI] = "IMSIs cannot be read, and are left out",
		[WARN_BAD_DATE] = "dates cannot be read, and end nothing",
	};

	for (enum sheet_warning kind = 0; kind < SHEET_WARNING_KINDS; kind++)
		if (sheet->warned[kind] > SHEET_WARNINGS_PER_KIND)
			warnings_add(sheet->warnings, "%s: %zu more %s", sheet->path,
				     sheet->warned[kind] - SHEET_WARNINGS_PER_KIND, subjects[kind]);
}

static size_t space_at(const char *text)
{
	return isspace((unsigned char)*text) ? 1 : 2 * (strncmp(text, NO_BREAK_SPACE, 2) == 0);
}

char *sheet_trim(char *text)
{
	while (space_at(text))
		text += space_at(text);

	size_t len = strlen(text);
	while (len && (space_at(text + len - 1) || (len > 1 && space_at(text + len - 2) == 2)))
		len -= space_at(text + len - 1) ? 1 : 2;
	text[len] = '\0';
	if (len > 2 && text[0] == '=' && text[1] == '"' && text[len - 1] == '"') {
		text[len - 1] = '\0';
		return text + 2;
	}
	return text + (text[0] == '\'');
}

/* Exports often end each line with a delimiter, so such a column counts only once it has data. */
static void warn_if_unnamed(struct sheet *sheet, size_t position)
{
	for (unsigned i = 0; i < sheet->unnamed_count; i++) {
		if (sheet->unnamed[i] != position)
			continue;
		warnings_add(sheet->warnings,
			     "%s:%zu:%zu: this column has no heading, and is passed over",
			     sheet->path, sheet->line, position);
		sheet->unnamed[i] = sheet->unnamed[--sheet->unnamed_count];
	}
}

static bool is_number(const char *text)
{
	const char *c = text;

	while (isdigit((unsigned char)*c))
		c++;
	return c > text && (!*c || (strchr(".,Ee", *c) && !c[strspn(c, DIGITS ".,Ee+")]));
}

static void take_field(void *raw, size_t len, void *context)
{
	struct reader *reader = context;
	struct sheet *sheet = reader->sheet;
	struct row *row = &reader->row;
	const char *text = sheet_trim(raw);

	row->is_comment |= ++row->position == 1 && text[0] == '#' && text[1] <= ' ';
	if (!*text || row->is_comment)
		return;
	row->is_too_wide |= row->position > sheet->width;
	if (is_number(text))
		row->numbers++;
	else if (sheet_is_border(text))
		row->rulers++;
	else if (row->filled == row->numbers && sheet_is_total(text))
		row->total = text_printf("%.40s", text);
	if (!row->rulers && !row->total.chars[0])
		warn_if_unnamed(sheet, row->position);
	row->filled++;
	for (unsigned column = 0; column < sheet->column_count; column++)
		if (sheet->positions[column] == row->position)
			*(char *)mempcpy(reader->fields[column], text,
					 strnlen(text, FIELD_SIZE - 1)) = '\0';
}

/* Exports that were joined have their heading more than once. */
static bool is_heading_again(const struct reader *reader)
{
	const char *field = reader->fields[0];

	return tolower((unsigned char)field[0]) == reader->sheet->first_name.chars[0] &&
	       strlen(field) == strlen(reader->sheet->first_name.chars) &&
	       strcmp(sheet_column_name(field).chars, reader->sheet->first_name.chars) == 0;
}

/* A label beside an identity or an IMSI may be a customer's name, unless those are mere counts. */
static bool is_total(const struct reader *reader)
{
	const struct row *row = &reader->row;

	if (!row->total.chars[0] || row->filled != row->numbers + 1)
		return false;
	return sheet_is_total(reader->fields[0]) || !reader->fields[0][0] ||
	       (strspn(reader->fields[0], DIGITS) <= LONGEST_COUNT &&
		strspn(reader->fields[1], DIGITS) <= LONGEST_COUNT);
}

static bool interpret_row(struct reader *reader)
{
	struct sheet *sheet = reader->sheet;
	const struct row *row = &reader->row;

	if (row->filled == row->rulers)
		return true;
	if (is_heading_again(reader)) {
		if (!sheet_is_same_heading(sheet, reader->texts) || row->is_too_wide)
			sheet_warn(
				sheet, WARN_OTHER_HEADING, 0,
				"this heading differs from the first, by which the rows below are "
				"still read; give them a file of their own");
		return true;
	}
	if (is_total(reader)) {
		sheet_warn(sheet, WARN_TOTAL, 0,
			   "this row is taken for a total ('%s'), and is passed over",
			   row->total.chars);
		return true;
	}
	if (row->is_too_wide)
		return sheet_reject(sheet, 0, "this row has more cells than the heading");
	return sheet->take_row(sheet, reader->texts);
}

static void take_row(int terminator, void *context)
{
	struct reader *reader = context;

	reader->failed = reader->failed || !interpret_row(reader);
	for (unsigned column = 0; column < reader->sheet->column_count; column++)
		reader->fields[column][0] = '\0';
	reader->row = (struct row){0};
}

struct bytes sheet_next_line(struct sheet *sheet, struct bytes *rest)
{
	const char *start = (const char *)rest->data;
	size_t len = strcspn(start, "\r\n");

	len += start[len] == '\r';
	len += start[len] == '\n';
	sheet->line += len > 0;
	*rest = bytes_from(*rest, len);
	return (struct bytes){(const uint8_t *)start, len};
}

static bool read_rows(struct reader *reader, struct bytes rest)
{
	struct sheet *sheet = reader->sheet;
	struct csv_parser parser;
	struct bytes line;
	size_t quote_began = 0;

	csv_init(&parser, CSV_APPEND_NULL);
	csv_set_delim(&parser, sheet->delimiter);
	csv_set_blk_size(&parser, MAX(PARSER_BLOCK, rest.len / 64));
	while (!reader->failed && (line = sheet_next_line(sheet, &rest)).len) {
		csv_parse(&parser, line.data, line.len, take_field, take_row, reader);
		quote_began = !parser.entry_pos ? 0 : quote_began ? quote_began : sheet->line;
	}
	if (!reader->failed && rest.len)
		reader->failed = !sheet_reject(sheet, 0, "this is not text; save the file as CSV");
	csv_set_opts(&parser, CSV_APPEND_NULL | CSV_STRICT | CSV_STRICT_FINI);
	if (!reader->failed && csv_fini(&parser, take_field, take_row, reader) != 0) {
		sheet->line = quote_began ? quote_began : sheet->line;
		reader->failed = !sheet_reject(sheet, 0, "a quote in this row is never closed");
	}
	csv_free(&parser);
	return !reader->failed;
}

bool sheet_read_rows(struct sheet *sheet, struct bytes text)
{
	struct reader *reader =
		must_calloc(1, sizeof(*reader) + (size_t)sheet->column_count * FIELD_SIZE);

	reader->sheet = sheet;
	for (unsigned column = 0; column < sheet->column_count; column++)
		reader->texts[column] = reader->fields[column];

	bool good = read_rows(reader, text);
	free(reader);
	return good;
}
