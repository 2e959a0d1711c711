#include "csv.h"

#include "base/util.h"

#include <errno.h>
#include <string.h>

void csv_begin(struct csv *csv, const json_t *first_columns)
{
	csv->columns = json_object();
	csv->rows = tmpfile();
	for (size_t i = 0; i < json_array_size(first_columns); i++)
		json_object_set_new(csv->columns,
				    json_string_value(json_array_get(first_columns, i)),
				    json_null());
}

static void flatten(json_t *object, const char *prefix, json_t *flat)
{
	const char *key;
	json_t *value;

	json_object_foreach (object, key, value) {
		struct text name = text_printf("%s%s%s", prefix, *prefix ? "." : "", key);

		if (json_is_object(value))
			flatten(value, name.chars, flat);
		else
			json_object_set(flat, name.chars, value);
	}
}

void csv_add(struct csv *csv, json_t *row)
{
	json_t *flat = json_object();

	flatten(row, "", flat);
	json_object_update_missing(csv->columns, flat);
	if (csv->rows)
		json_dumpf(flat, csv->rows, JSON_COMPACT);
	json_decref(flat);
}

/* A list of plain values has spaces between them, and any other list is written as JSON. */
static void write_value(const json_t *value, FILE *out)
{
	const json_t *first = json_array_get(value, 0);

	if (json_is_string(value))
		fputs(json_string_value(value), out);
	else if (json_is_array(value) && !json_is_object(first))
		for (size_t i = 0; i < json_array_size(value); i++) {
			fputs(i ? " " : "", out);
			write_value(json_array_get(value, i), out);
		}
	else if (value && !json_is_null(value))
		json_dumpf(value, out, JSON_ENCODE_ANY | JSON_COMPACT | JSON_REAL_PRECISION(9));
}

static bool could_be_formula(const char *text)
{
	text += strspn(text, " \"");
	return *text && strchr("=+-@", *text);
}

/*
 * An apostrophe makes a spreadsheet take a cell as text. In some countries it would split the line
 * at semicolons, so one that stands before a formula is written as in an HNB identity.
 */
static void print_text(const char *text, bool is_number)
{
	const char *quote = strpbrk(text, ",\";") ? "\"" : "";

	printf("%s%s", quote, !is_number && could_be_formula(text) ? "'" : "");
	for (; *text; text++) {
		if (*text == ';' && could_be_formula(text + 1))
			fputs("\\x3b", stdout);
		else if (*text == '"')
			fputs("\"\"", stdout);
		else
			putchar(*text);
	}
	fputs(quote, stdout);
}

static void print_cell(const json_t *value)
{
	char *text = NULL;
	size_t len = 0;
	FILE *out = open_memstream(&text, &len);

	if (!out)
		abort();
	write_value(value, out);
	fclose(out);

	char *printable = must_calloc(len + 2, strlen("\\xNN"));
	copy_printable(printable, (len + 2) * strlen("\\xNN"), text);
	print_text(printable, json_is_number(value));
	free(printable);
	free(text);
}

/* Prints the heading if `row` is NULL. */
static void print_row(json_t *columns, const json_t *row)
{
	const char *name, *comma = "";
	json_t *unused;

	json_object_foreach (columns, name, unused) {
		fputs(comma, stdout);
		if (row)
			print_cell(json_object_get(row, name));
		else
			print_text(name, false);
		comma = ",";
	}
	putchar('\n');
}

bool csv_end(struct csv *csv, bool complete)
{
	if (!csv->columns)
		return true;

	bool good = csv->rows && fseek(csv->rows, 0, SEEK_SET) == 0 && !ferror(csv->rows);
	if (!good)
		fprintf(stderr, "hnbgwctl: cannot write a temporary file (%s)\n", strerror(errno));
	if (good && complete)
		print_row(csv->columns, NULL);
	for (json_t *row;
	     good && complete && (row = json_loadf(csv->rows, JSON_DISABLE_EOF_CHECK, NULL));
	     json_decref(row))
		print_row(csv->columns, row);
	if (csv->rows)
		fclose(csv->rows);
	json_decref(csv->columns);
	return good;
}
