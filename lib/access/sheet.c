#include "access/sheet.h"

#include "base/parse.h"

#include <csv.h>
#include <ctype.h>
#include <stdarg.h>

#define NO_BREAK_SPACE "\xc2\xa0"

enum {
	CELL_SIZE = 1100, /* the longest identity, escaped */
	TITLE_LINES = 50,
};

struct reader {
	struct sheet *sheet;
	bool failed;
	size_t width;	 /* of the heading */
	size_t position; /* of the last cell */
	bool is_blank, is_comment, is_too_wide;
	char cells[SHEET_MAX_COLUMNS][CELL_SIZE];
	struct text strange_name; /* in the heading, the last that resembles a wanted one */
	unsigned resembled;
};

bool sheet_reject(struct sheet *sheet, unsigned column, const char *format, ...)
{
	char cause[sizeof(sheet->failure->message)];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(cause, sizeof(cause), format, arguments);
	va_end(arguments);
	return fail(sheet->failure, "%s:%zu:%zu: %s: %s", sheet->path, sheet->line,
		    MAX(sheet->positions[column], 1), sheet->names[column], cause);
}

static size_t space_at(const char *text)
{
	return isspace((unsigned char)*text) ? 1 : 2 * (strncmp(text, NO_BREAK_SPACE, 2) == 0);
}

/* Without the spaces around it, or the ' or ="..." that makes a spreadsheet keep digits. */
static char *trimmed(char *text)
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

static struct text column_name(const char *text)
{
	struct text name = text_printf("%s", text + strspn(text, "# "));

	for (char *c = name.chars; *c; c++)
		*c = *c == ' ' || *c == '-' ? '_' : (char)tolower((unsigned char)*c);
	return name;
}

static void take_heading_cell(void *text, size_t len, void *context)
{
	struct reader *reader = context;
	struct sheet *sheet = reader->sheet;
	struct text name = column_name(trimmed(text));
	uint32_t column;

	reader->width++;
	if (parse_word(sheet->names, name.chars, &column)) {
		if (sheet->positions[column])
			reader->failed = !sheet_reject(sheet, column, "this column is given twice");
		sheet->positions[column] = reader->width;
		return;
	}
	for (column = 0; sheet->names[column]; column++) {
		if (edit_distance(name.chars, sheet->names[column]) == 1 ||
		    strstr(name.chars, sheet->names[column])) {
			reader->strange_name = name;
			reader->resembled |= 1U << column;
		}
	}
}

/* Reads a line as the heading, and returns how many of the wanted columns it has. */
static unsigned try_heading(struct reader *reader, struct bytes line, char delimiter)
{
	struct sheet *sheet = reader->sheet;
	struct csv_parser parser;
	unsigned found = 0;

	*reader = (struct reader){.sheet = sheet, .is_blank = true};
	memset(sheet->positions, 0, sizeof(sheet->positions));
	csv_init(&parser, CSV_APPEND_NULL);
	csv_set_delim(&parser, delimiter);
	csv_parse(&parser, line.data, line.len, take_heading_cell, NULL, reader);
	csv_fini(&parser, take_heading_cell, NULL, reader);
	csv_free(&parser);
	for (unsigned i = 0; sheet->positions[0] && i < SHEET_MAX_COLUMNS; i++)
		found += !!sheet->positions[i];
	return found;
}

/* The one that gives a heading with the most columns, or 0 if the line is none. */
static char find_delimiter(struct reader *reader, struct bytes line)
{
	size_t widest = 0;
	char best = 0;

	for (const char *delimiter = ",;\t|"; *delimiter; delimiter++) {
		if (try_heading(reader, line, *delimiter) && reader->width > widest) {
			widest = reader->width;
			best = *delimiter;
		}
	}
	if (best)
		try_heading(reader, line, best);
	return best;
}

/* Other columns are passed over, so a slip in a name would quietly take a restriction away. */
static bool check_heading(struct reader *reader)
{
	for (unsigned column = 0; reader->sheet->names[column]; column++)
		if (reader->resembled >> column & 1 && !reader->sheet->positions[column])
			return sheet_reject(
				reader->sheet, column,
				"there is no such column, but one named '%s'; rename that",
				reader->strange_name.chars);
	return !reader->failed;
}

static void take_cell(void *raw, size_t len, void *context)
{
	struct reader *reader = context;
	const char *text = trimmed(raw);

	reader->is_comment |= ++reader->position == 1 && text[0] == '#' && text[1] <= ' ';
	reader->is_blank &= !*text;
	reader->is_too_wide |= *text && reader->position > reader->width;
	for (unsigned column = 0; reader->sheet->names[column]; column++)
		if (reader->sheet->positions[column] == reader->position)
			*stpncpy(reader->cells[column], text, MIN(len, CELL_SIZE - 1)) = '\0';
}

static bool is_heading_again(const struct reader *reader)
{
	const char *name = reader->sheet->names[0];

	return tolower(reader->cells[0][0]) == name[0] &&
	       strlen(reader->cells[0]) == strlen(name) &&
	       strcmp(column_name(reader->cells[0]).chars, name) == 0;
}

static void take_row(int terminator, void *context)
{
	struct reader *reader = context;
	struct sheet *sheet = reader->sheet;
	const char *cells[SHEET_MAX_COLUMNS];

	for (unsigned column = 0; column < SHEET_MAX_COLUMNS; column++)
		cells[column] = reader->cells[column];
	if (!reader->is_blank && !reader->is_comment && !is_heading_again(reader))
		reader->failed = reader->is_too_wide
					 ? !sheet_reject(sheet, 0,
							 "this row has more cells than the heading")
					 : !sheet->take_row(sheet, cells);
	for (unsigned column = 0; column < SHEET_MAX_COLUMNS; column++)
		reader->cells[column][0] = '\0';
	reader->position = 0;
	reader->is_blank = true;
	reader->is_comment = reader->is_too_wide = false;
}

/* With its end, which may be LF, CRLF or CR. A NUL ends the text early. */
static struct bytes next_line(struct sheet *sheet, struct bytes *rest)
{
	const char *start = (const char *)rest->data;
	size_t len = strcspn(start, "\r\n");

	len += start[len] == '\r';
	len += start[len] == '\n';
	sheet->line += len > 0;
	*rest = bytes_from(*rest, len);
	return (struct bytes){(const uint8_t *)start, len};
}

static bool read_rows(struct reader *reader, struct bytes rest, char delimiter)
{
	struct sheet *sheet = reader->sheet;
	struct csv_parser parser;
	struct bytes line;
	size_t quote_began = 0;

	csv_init(&parser, CSV_APPEND_NULL);
	csv_set_delim(&parser, delimiter);
	while (!reader->failed && (line = next_line(sheet, &rest)).len) {
		csv_parse(&parser, line.data, line.len, take_cell, take_row, reader);
		quote_began = !parser.entry_pos ? 0 : quote_began ? quote_began : sheet->line;
	}
	if (!reader->failed && rest.len)
		reader->failed = !sheet_reject(sheet, 0, "this is not text; save the file as CSV");
	csv_set_opts(&parser, CSV_APPEND_NULL | CSV_STRICT | CSV_STRICT_FINI);
	if (!reader->failed && csv_fini(&parser, take_cell, take_row, reader) != 0) {
		sheet->line = quote_began ? quote_began : sheet->line;
		reader->failed = !sheet_reject(sheet, 0, "a quote in this row is never closed");
	}
	csv_free(&parser);
	return !reader->failed;
}

bool sheet_read(struct sheet *sheet, struct bytes text)
{
	struct reader reader = {.sheet = sheet};
	struct bytes line;

	for (sheet->line = 0; sheet->line < TITLE_LINES && (line = next_line(sheet, &text)).len;) {
		char delimiter = find_delimiter(&reader, line);

		if (delimiter)
			return check_heading(&reader) && read_rows(&reader, text, delimiter);
	}
	return fail(sheet->failure, "%s:1:1: there is no heading with a column '%s'%s", sheet->path,
		    sheet->names[0], text.len && !*text.data ? "; save the file as CSV" : "");
}
