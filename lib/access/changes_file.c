/* The file of changes made with hnbgwctl: a sheet to which each change adds a row. */
#include "access/readers.h"

#include "base/parse.h"
#include "config/text_file.h"

#include <ctype.h>
#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

#define HEADING "change,hnb_identity,imsi\n"

enum {
	COLUMN_CHANGE = COLUMN_IMSI + 1,
	HEADING_ROOM = 16384,
};

static const char *const column_names[] = {"hnb_identity", "imsi", "change"};

static bool take_row(struct sheet *sheet, const char *const *cells)
{
	struct access_change change = {0};
	struct failure why;

	if (!cell_read_identity(sheet, cells[COLUMN_IDENTITY], &change.identity))
		return false;
	if (*cells[COLUMN_IMSI])
		change.imsi = access_parse_imsi(cells[COLUMN_IMSI], &why);
	if (*cells[COLUMN_IMSI] && !change.imsi)
		return sheet_reject(sheet, COLUMN_IMSI, "%s", why.message);
	if (!parse_word(access_verb_names, cells[COLUMN_CHANGE], &change.verb))
		return sheet_reject(sheet, COLUMN_CHANGE,
				    "expected allow, block, forget, add or remove");
	if (change.verb >= ACCESS_ADD && !change.imsi)
		return sheet_reject(sheet, COLUMN_IMSI, "is required for this change");
	access_note_change(sheet->context, &change);
	return true;
}

static struct sheet sheet_for(const struct access_file *file)
{
	return (struct sheet){
		.path = file->path,
		.names = column_names,
		.name_count = ARRAY_SIZE(column_names),
		.take_row = take_row,
		.context = file->lists,
		.warnings = file->warnings,
		.failure = file->failure,
	};
}

bool access_read_changes(const struct access_file *file)
{
	struct sheet sheet = sheet_for(file);
	struct bytes text = file->text;

	if (!sheet_read_heading(&sheet, &text) || !sheet_read_rows(&sheet, text))
		return false;
	sheet_count_further_warnings(&sheet);
	return true;
}

/* Whether a spreadsheet would make a formula, number or date of it, or the reader a heading. */
static bool needs_first_octet_escaped(const char *identity)
{
	if (isdigit((unsigned char)*identity))
		return !strchr(identity, '@');
	return *identity == '@' || *identity == '-' ||
	       strcmp(sheet_column_name(identity).chars, column_names[COLUMN_IDENTITY]) == 0;
}

/* Delimiters, quotes and what the reader would trim are escaped wherever they stand. */
static void print_identity(struct bytes identity, FILE *out)
{
	struct identity_text text = hnb_identity_text(identity);

	for (const char *c = text.chars; *c; c++) {
		bool escaped = strchr(" ,;|\"'=#+", *c) ||
			       (c == text.chars && needs_first_octet_escaped(c));

		fprintf(out, escaped ? "\\x%02x" : "%c", *c);
	}
}

static void print_row(const struct sheet *layout, const struct access_change *change, FILE *out)
{
	for (size_t position = 1; position <= layout->width; position++) {
		if (position == layout->positions[COLUMN_CHANGE])
			fputs(access_verb_names[change->verb], out);
		else if (position == layout->positions[COLUMN_IDENTITY])
			print_identity(hnb_identity_bytes(&change->identity), out);
		else if (position == layout->positions[COLUMN_IMSI])
			fputs(imsi_text(change->imsi).chars, out);
		fputc(position < layout->width ? layout->delimiter : '\n', out);
	}
}

/*
 * The operator may have saved the file from a spreadsheet, with another delimiter or order of
 * columns. A row that did not follow these would be lost, or stop the next start.
 */
static bool read_layout(int file, const struct access_change *change, struct sheet *layout)
{
	char start[HEADING_ROOM] = HEADING;
	ssize_t len = pread(file, start, sizeof(start) - 1, 0);

	if (len > 0)
		start[len] = '\0';

	size_t mark = strncmp(start, UTF8_MARK, strlen(UTF8_MARK)) == 0 ? strlen(UTF8_MARK) : 0;
	struct bytes text = {(const uint8_t *)start + mark, strlen(start + mark)};
	bool good = sheet_read_heading(layout, &text) && layout->positions[COLUMN_CHANGE] &&
		    (layout->positions[COLUMN_IMSI] || !change->imsi);

	warnings_clear(layout->warnings);
	return good || fail(layout->failure,
			    "access.changes: cannot add to %s; save it as UTF-8 with the columns "
			    "change, hnb_identity and imsi; nothing was changed",
			    layout->path);
}

static bool reject_write(const char *path, struct failure *failure)
{
	return fail(failure, "access.changes: cannot write %s (%s); nothing was changed", path,
		    strerror(errno));
}

static bool append_row(const struct sheet *layout, const struct access_change *change, off_t size,
		       FILE *out)
{
	char last = '\n';

	if (!size)
		fputs(HEADING, out);
	else if (pread(fileno(out), &last, 1, size - 1) == 1 && last != '\n')
		fputc('\n', out);
	print_row(layout, change, out);
	return (fflush(out) == 0 && fsync(fileno(out)) == 0) ||
	       reject_write(layout->path, layout->failure);
}

/* A row that was written in part could read as another change, so it is taken back. */
bool access_save(const char *path, const struct access_change *change, struct failure *failure)
{
	struct warnings unused = {0};
	struct sheet layout =
		sheet_for(&(struct access_file){path, .warnings = &unused, .failure = failure});
	struct stat status = {0};

	if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
		return fail(failure,
			    "access.changes: %s is not a regular file; nothing was changed", path);

	FILE *out = fopen(path, "a+e");
	if (!out)
		return reject_write(path, failure);

	bool fits = read_layout(fileno(out), change, &layout);
	bool good = fits && append_row(&layout, change, status.st_size, out);
	fclose(out);
	if (fits && !good && truncate(path, status.st_size) != 0)
		fail(failure, "access.changes: cannot write %s; check its last row", path);
	return good;
}
