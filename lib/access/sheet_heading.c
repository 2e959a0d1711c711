/* Finds a sheet's heading and its delimiter, and decides what each column holds. */
#include "access/sheet.h"

#include "base/parse.h"

#include <csv.h>
#include <ctype.h>

enum {
	TITLE_LINES = 50,
	REPEATING_COLUMN = 1,
	NO_COLUMN = COLUMN_UNUSED + 1,
};

struct heading {
	struct sheet *sheet;
	bool is_final; /* the delimiter is known, so what is passed over can be reported */
	bool failed;
	size_t passed_over;
	bool has_own_name[COLUMN_UNUSED];
	struct text near_misses[COLUMN_UNUSED]; /* a heading that resembles that name */
};

struct text sheet_column_name(const char *field)
{
	struct text name = text_printf("%.63s", field + strspn(field, "# "));

	for (char *c = name.chars; *c; c++)
		*c = *c == ' ' || *c == '-' ? '_' : (char)tolower((unsigned char)*c);
	return name;
}

/* Such as "imsi 2", "IMSI2" and "imsi (2)". */
static bool is_numbered(const char *name, const char *stem)
{
	const char *rest = name + strlen(stem);

	return strncmp(name, stem, strlen(stem)) == 0 && strpbrk(rest, DIGITS) &&
	       !rest[strspn(rest, DIGITS "_#.()[]")];
}

static unsigned column_named(const struct sheet *sheet, const char *name)
{
	const struct access_config *config = sheet->list_config;

	for (unsigned i = 0; config && i < config->columns_count; i++)
		if (strcmp(name, sheet_column_name(config->columns[i].name).chars) == 0)
			return config->columns[i].read_as;
	for (unsigned column = 0; column < sheet->name_count; column++)
		if (strcmp(name, sheet->names[column]) == 0)
			return column;
	return config && is_numbered(name, sheet->names[REPEATING_COLUMN]) ? REPEATING_COLUMN
									   : NO_COLUMN;
}

bool sheet_is_same_heading(const struct sheet *sheet, const char *const *fields)
{
	for (unsigned column = 0; column < sheet->column_count; column++)
		if (sheet->positions[column] &&
		    column_named(sheet, sheet_column_name(fields[column]).chars) !=
			    (column < sheet->name_count ? column : REPEATING_COLUMN))
			return false;
	return true;
}

static void pass_over(struct heading *heading, const char *field, const char *advice)
{
	struct sheet *sheet = heading->sheet;

	if (heading->is_final && ++heading->passed_over <= SHEET_MAX_COLUMNS)
		warnings_add(sheet->warnings, "%s:%zu:%zu: the column '%.60s' is passed over; %s",
			     sheet->path, sheet->line, sheet->width, field, advice);
}

static void take_unknown_column(struct heading *heading, const char *field, struct text name)
{
	struct sheet *sheet = heading->sheet;

	/* Many files have a column such as "expired" that is a note, so that one only warns. */
	for (unsigned column = 0; column < MIN(sheet->name_count, COLUMN_EXPIRES); column++)
		if (edit_distance(name.chars, sheet->names[column]) == 1 ||
		    strstr(name.chars, sheet->names[column]))
			heading->near_misses[column] = name;
	pass_over(heading, field,
		  sheet->list_config ? "say what it holds in access.columns, or that it is unused"
				     : "only change, hnb_identity and imsi are read");
}

static void take_known_column(struct heading *heading, const char *field, unsigned column,
			      bool is_exact)
{
	struct sheet *sheet = heading->sheet;
	size_t *position = &sheet->positions[column];

	if (!*position) {
		*position = sheet->width;
	} else if (column == COLUMN_EXPIRES) {
		pass_over(heading, field, "an earlier column gives the same");
	} else if (column != REPEATING_COLUMN || (is_exact && heading->has_own_name[column])) {
		heading->failed = !sheet_reject(sheet, column, "this column is given twice");
	} else if (sheet->column_count == SHEET_MAX_COLUMNS) {
		pass_over(heading, field, "give further members rows of their own");
	} else {
		/* The column without a number is the main one, wherever it stands. */
		sheet->positions[sheet->column_count++] = is_exact ? *position : sheet->width;
		*position = is_exact ? sheet->width : *position;
	}
	heading->has_own_name[column] |= is_exact;
}

static void take_field(void *raw, size_t len, void *context)
{
	struct heading *heading = context;
	struct sheet *sheet = heading->sheet;
	const char *field = sheet_trim(raw);
	struct text name = sheet_column_name(field);
	unsigned column = column_named(sheet, name.chars);

	sheet->width++;
	if (column == 0)
		sheet->first_name = name;
	if (column < sheet->name_count)
		take_known_column(heading, field, column,
				  strcmp(name.chars, sheet->names[column]) == 0);
	else if (column == NO_COLUMN && *field && heading->is_final)
		take_unknown_column(heading, field, name);
	else if (column == NO_COLUMN && !*field && sheet->unnamed_count < SHEET_MAX_COLUMNS)
		sheet->unnamed[sheet->unnamed_count++] = sheet->width;
}

/* Reads a line as the heading, and returns whether it has the required column. */
static bool try_heading(struct heading *heading, struct bytes line, char delimiter)
{
	struct sheet *sheet = heading->sheet;
	struct csv_parser parser;

	memset(sheet->positions, 0, sizeof(sheet->positions));
	sheet->width = sheet->unnamed_count = 0;
	sheet->column_count = sheet->name_count;
	csv_init(&parser, CSV_APPEND_NULL);
	csv_set_delim(&parser, delimiter);
	csv_set_blk_size(&parser, line.len + 1);
	csv_parse(&parser, line.data, line.len, take_field, NULL, heading);
	csv_fini(&parser, take_field, NULL, heading);
	csv_free(&parser);
	return sheet->positions[0];
}

/* The delimiter that gives a heading with the most columns, or 0 if the line is no heading. */
static char find_delimiter(struct sheet *sheet, struct bytes line)
{
	size_t widest = 0;
	char best = 0;

	for (const char *delimiter = ",;\t|"; *delimiter; delimiter++) {
		if (try_heading(&(struct heading){sheet}, line, *delimiter) &&
		    sheet->width > widest) {
			widest = sheet->width;
			best = *delimiter;
		}
	}
	return best;
}

/* A slip in the name of a column would take a restriction away, so it is more than a warning. */
static bool take_heading(struct sheet *sheet, struct bytes line)
{
	struct heading heading = {sheet, .is_final = true};

	try_heading(&heading, line, sheet->delimiter);
	if (heading.passed_over > SHEET_MAX_COLUMNS)
		warnings_add(sheet->warnings, "%s:%zu: %zu more columns are passed over",
			     sheet->path, sheet->line, heading.passed_over - SHEET_MAX_COLUMNS);
	for (unsigned column = 0; column < sheet->name_count; column++)
		if (heading.near_misses[column].chars[0] && !sheet->positions[column])
			return sheet_reject(
				sheet, column,
				"there is no such column, but one named '%s'; rename that%s",
				heading.near_misses[column].chars,
				sheet->list_config ? ", or say what it holds in access.columns"
						   : "");
	return !heading.failed;
}

bool sheet_read_heading(struct sheet *sheet, struct bytes *text)
{
	struct bytes line;

	while (sheet->line < TITLE_LINES && (line = sheet_next_line(sheet, text)).len) {
		sheet->delimiter = find_delimiter(sheet, line);
		if (sheet->delimiter)
			return take_heading(sheet, line);
		if (sheet_title_looks_like_row(line))
			sheet_warn(sheet, WARN_ROW_IN_TITLE, 0,
				   "this row stands above the heading, and is passed over; move it "
				   "below, or begin its line with '# '");
	}
	return fail(sheet->failure, "%s:1:1: there is no heading with a column '%s'%s", sheet->path,
		    sheet->names[0], text->len && !*text->data ? "; save the file as CSV" : "");
}
