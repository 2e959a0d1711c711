/* The files behind the access lists: the operator's lists, and the changes made by hnbgwctl. */
#include "access/access.h"

#include "access/sheet.h"
#include "base/parse.h"
#include "config/text_file.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum column {
	IDENTITY,
	IMSI,
	STATUS,
	ACCESS_MODE,
	CELL,
	CSG_ID,
	SOURCE,
	LOCATION,
	CHANGE = STATUS
};

static const char *const list_columns[] = {
	"hnb_identity", "imsi",		 "hnb_status",	       "access_mode", "cell_id",
	"csg_id",	"source_prefix", "permitted_location", NULL};
static const char *const change_columns[] = {"hnb_identity", "imsi", "change", NULL};

enum {
	SHORTEST_ROW = 32
};

/* Such as 1.01E+12 or 1,01E+12. */
static bool is_in_scientific_notation(const char *text)
{
	size_t mantissa = strspn(text, "0123456789.,");

	return mantissa && strncasecmp(text + mantissa, "e+", 2) == 0;
}

imsi_t access_parse_imsi(const char *text, struct failure *failure)
{
	imsi_t imsi = imsi_parse(text);

	/* No country code begins with 1, but a test network's does without its zeros. */
	if (imsi && !(text[0] == '1' && strlen(text) < 15))
		return imsi;
	if (imsi || is_in_scientific_notation(text))
		fail(failure,
		     "'%.40s' is what a spreadsheet leaves of an IMSI that it takes for a number; "
		     "format the column as text and export it again",
		     text);
	else
		fail(failure, "expected an IMSI of up to 15 digits, not '%.40s'", text);
	return 0;
}

static bool read_identity_and_imsi(struct sheet *sheet, const char *const *cells,
				   struct access_change *entry)
{
	struct failure why;

	if (!hnb_identity_parse(cells[IDENTITY], &entry->identity))
		return sheet_reject(sheet, IDENTITY, "expected 1 to 255 characters");
	if (is_in_scientific_notation(cells[IDENTITY]))
		return sheet_reject(
			sheet, IDENTITY,
			"a spreadsheet has made '%.40s' of it; format the column as text",
			cells[IDENTITY]);
	entry->imsi = *cells[IMSI] ? access_parse_imsi(cells[IMSI], &why) : 0;
	return entry->imsi || !*cells[IMSI] || sheet_reject(sheet, IMSI, "%s", why.message);
}

static bool reject_conflict(struct sheet *sheet, enum column column)
{
	return sheet_reject(sheet, column, "an earlier row gives this HNB another value");
}

/* A word if there are `words`, and else a number up to `most`. */
static bool bind_value(struct sheet *sheet, const char *const *cells, enum column column,
		       const char *const *words, uint32_t most, uint32_t *field)
{
	uint32_t value;

	if (!*cells[column])
		return true;
	if (words && !parse_word(words, cells[column], &value))
		return sheet_reject(sheet, column, "expected %s, not '%.40s'",
				    column == STATUS ? "allow or block" : "closed, hybrid or open",
				    cells[column]);
	if (!words && !parse_number(cells[column], most, &value))
		return sheet_reject(sheet, column, "expected a number up to %u, not '%.40s'", most,
				    cells[column]);
	if (*field != UNBOUND && *field != value)
		return reject_conflict(sheet, column);
	*field = value;
	return true;
}

static bool bind_source(struct sheet *sheet, const char *text, struct hnb_rule *rule)
{
	struct ip_prefix source = {.length = 32};

	if (!*text)
		return true;
	if (!ip_parse(text, &source.address) && !ip_prefix_parse(text, &source))
		return sheet_reject(sheet, SOURCE,
				    "expected an IPv4 address or prefix, not '%.40s'", text);
	if (rule->source.address.family && (rule->source.length != source.length ||
					    !ip_equal(rule->source.address, source.address)))
		return reject_conflict(sheet, SOURCE);
	rule->source = source;
	return true;
}

static bool add_site(struct sheet *sheet, const char *text, struct hnb_rule *rule)
{
	struct site site;

	if (!*text)
		return true;
	if (!site_parse(text, &site))
		return sheet_reject(sheet, LOCATION, "expected " SITE_FORMS ", not '%.60s'", text);
	for (uint32_t i = 0; i < rule->site_count; i++)
		if (strcmp(site_text(&rule->sites[i]).chars, site_text(&site).chars) == 0)
			return true;
	rule->sites = must_realloc(rule->sites, (rule->site_count + 1) * sizeof(site));
	rule->sites[rule->site_count++] = site;
	return true;
}

static bool take_list_row(struct sheet *sheet, const char *const *cells)
{
	struct access_change entry;

	if (!read_identity_and_imsi(sheet, cells, &entry))
		return false;

	struct hnb_rule *rule =
		access_rule_to_fill(sheet->context, hnb_identity_bytes(&entry.identity));
	if (entry.imsi)
		rule_append_member(rule, entry.imsi);
	return bind_value(sheet, cells, STATUS, hnb_status_names, 0, &rule->status) &&
	       bind_value(sheet, cells, ACCESS_MODE, access_mode_names, 0, &rule->access_mode) &&
	       bind_value(sheet, cells, CELL, NULL, CELL_ID_MAX, &rule->cell) &&
	       bind_value(sheet, cells, CSG_ID, NULL, CSG_ID_MAX, &rule->csg_id) &&
	       bind_source(sheet, cells[SOURCE], rule) && add_site(sheet, cells[LOCATION], rule);
}

static bool take_change_row(struct sheet *sheet, const char *const *cells)
{
	struct access_change change;

	if (!read_identity_and_imsi(sheet, cells, &change))
		return false;
	if (!parse_word(access_verb_names, cells[CHANGE], &change.verb))
		return sheet_reject(sheet, CHANGE, "expected allow, block, forget, add or remove");
	if (change.verb >= ACCESS_ADD && !change.imsi)
		return sheet_reject(sheet, IMSI, "is required for this change");
	rule_free(access_apply(sheet->context, &change));
	return true;
}

bool access_read_list(struct access_lists *lists, const char *path, struct bytes text,
		      struct failure *failure)
{
	return sheet_read(&(struct sheet){path, list_columns, take_list_row, lists, failure}, text);
}

bool access_read_changes(struct access_lists *lists, const char *path, struct bytes text,
			 struct failure *failure)
{
	return sheet_read(&(struct sheet){path, change_columns, take_change_row, lists, failure},
			  text);
}

static bool read_file(struct access_lists *lists, const char *path,
		      __typeof__(access_read_list) *read_text, struct failure *failure)
{
	struct text_file file;

	if (!text_file_read(path, &file, failure))
		return false;

	bool good =
		read_text(lists, path, (struct bytes){(uint8_t *)file.chars, file.len}, failure);
	free(file.chars);
	return good;
}

static size_t size_of(const char *path)
{
	struct stat status;

	return stat(path, &status) == 0 ? status.st_size : 0;
}

struct access_lists *access_load(const struct access_config *config, struct failure *failure)
{
	size_t size = size_of(config->changes);
	bool has_changes = size || (access(config->changes, F_OK) != 0 && errno == EACCES),
	     good = true;

	for (uint32_t i = 0; i < config->lists_count; i++)
		size += size_of(config->lists[i]);

	struct access_lists *lists = access_create(size / SHORTEST_ROW);
	for (uint32_t i = 0; good && i < config->lists_count; i++)
		good = read_file(lists, config->lists[i], access_read_list, failure);
	access_sort(lists);
	if (good &&
	    (!has_changes || read_file(lists, config->changes, access_read_changes, failure)))
		return lists;
	access_free(lists);
	return NULL;
}

/* What the reader would trim, or take for more than text, is escaped too. */
static void print_identity(struct bytes identity, FILE *out)
{
	struct identity_text text = hnb_identity_text(identity);

	for (const char *c = text.chars; *c; c++)
		fprintf(out, strchr(" ,\"'=#+", *c) ? "\\x%02x" : "%c", *c);
}

static void print_change(const struct access_change *change, int file, off_t size, FILE *out)
{
	char last = '\n';

	if (!size)
		fputs("change,hnb_identity,imsi\n", out);
	else if (pread(file, &last, 1, size - 1) == 1 && last != '\n')
		fputc('\n', out);
	fprintf(out, "%s,", access_verb_names[change->verb]);
	print_identity(hnb_identity_bytes(&change->identity), out);
	fprintf(out, ",%s\n", imsi_text(change->imsi).chars);
}

/* A row that was written in part could read as another change, so it is taken back. */
bool access_save(const char *path, const struct access_change *change, struct failure *failure)
{
	FILE *out = fopen(path, "a+e");
	off_t size = (off_t)size_of(path);

	if (out)
		print_change(change, fileno(out), size, out);

	bool good = out && fflush(out) == 0 && fsync(fileno(out)) == 0;
	if (!good)
		fail(failure, "access.changes: cannot write %s (%s); nothing was changed", path,
		     strerror(errno));
	if (out)
		fclose(out);
	if (out && !good && truncate(path, size) != 0)
		fail(failure, "access.changes: cannot write %s; check its last row", path);
	return good;
}
