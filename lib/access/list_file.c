/* Reads one of the operator's lists: a row names an HNB, and perhaps members of it. */
#include "access/readers.h"

#include "base/parse.h"

enum {
	SHORTEST_USUAL_IMSI = 14,
	SUSPECT_ZEROS = 4, /* one IMSI in 10,000 ends in so many by chance */
	TELLING_ZEROS = 6,
	MOST_NOTES = 2, /* more rows that look like notes, and no others, are HNBs after all */
};

/* IMSIs that are doubtful only if the others in the file differ, which is known at its end. */
struct suspects {
	size_t count;
	struct {
		size_t line;
		unsigned column;
		imsi_t imsi;
	} first[SHEET_WARNINGS_PER_KIND];
};

struct list_reader {
	struct access_lists *lists;
	size_t rows, imsis;
	struct suspects shorter, rounded;
	imsi_t previous;
	bool previous_is_suspect, has_telling_zeros;
};

static bool reject_conflict(struct sheet *sheet, enum list_column column)
{
	return sheet_reject(sheet, column, "an earlier row gives this HNB another value");
}

static bool bind(struct sheet *sheet, enum list_column column, uint32_t value, uint32_t *bound)
{
	if (*bound != UNBOUND && *bound != value)
		return reject_conflict(sheet, column);
	*bound = value;
	return true;
}

static bool bind_word(struct sheet *sheet, const char *const *fields, enum list_column column,
		      const char *const *words, uint32_t *bound)
{
	uint32_t value;

	if (field_is_empty(fields[column]))
		return true;
	if (!parse_word_or_synonym(words, fields[column], &value))
		return sheet_reject(sheet, column, "expected %s, not '%.40s'",
				    column == COLUMN_STATUS ? "allow or block"
							    : "closed, hybrid or open",
				    fields[column]);
	return bind(sheet, column, value, bound);
}

static bool bind_number(struct sheet *sheet, const char *const *fields, enum list_column column,
			uint32_t most, uint32_t *bound)
{
	uint32_t value;

	if (field_is_empty(fields[column]))
		return true;
	if (!parse_written_number(fields[column], most, &value))
		return sheet_reject(sheet, column,
				    "expected a number up to %u in plain digits, not '%.40s'", most,
				    fields[column]);
	return bind(sheet, column, value, bound);
}

static bool bind_source(struct sheet *sheet, const char *text, struct hnb_rule *rule)
{
	struct ip_prefix source;

	if (field_is_empty(text))
		return true;
	if (!ip_prefix_or_address_parse(text, &source))
		return sheet_reject(sheet, COLUMN_SOURCE,
				    "expected an IP address or prefix, not '%.40s'", text);
	if (rule->source.address.family && (rule->source.length != source.length ||
					    !ip_equal(rule->source.address, source.address)))
		return reject_conflict(sheet, COLUMN_SOURCE);
	rule->source = source;
	return true;
}

static bool bind_tunnel_identity(struct sheet *sheet, const char *text, struct hnb_rule *rule)
{
	if (field_is_empty(text))
		return true;
	if (strlen(text) > TUNNEL_NAME_MAX)
		return sheet_reject(sheet, COLUMN_TUNNEL_IDENTITY, "expected at most %u characters",
				    TUNNEL_NAME_MAX);
	if (!rule->tunnel_identity)
		rule->tunnel_identity = must_copy(text, strlen(text) + 1);
	return strcasecmp(rule->tunnel_identity, text) == 0 ||
	       reject_conflict(sheet, COLUMN_TUNNEL_IDENTITY);
}

static bool add_site(struct sheet *sheet, const char *text, struct hnb_rule *rule)
{
	struct site site;

	if (field_is_empty(text))
		return true;
	if (!site_parse(text, &site))
		return sheet_reject(sheet, COLUMN_LOCATION, "expected " SITE_FORMS ", not '%.60s'",
				    text);
	rule_note_site(rule, &site);
	return true;
}

/* A date that cannot be trusted ends nothing, and must not keep the gateway from starting. */
static date_t read_expiry(struct sheet *sheet, const char *text)
{
	static const char *const endless[] = {"never", "permanent", "unlimited", "infinity", NULL};
	static const char *const faults[] = {
		[DATE_AMBIGUOUS] = "has a day and a month that could be swapped",
		[DATE_PLACEHOLDER] = "is what a database writes for no date",
		[DATE_UNREADABLE] = "is not a date",
	};
	date_t expires = DATE_NEVER;
	uint32_t index;

	if (field_is_empty(text) || parse_word(endless, text, &index))
		return DATE_NEVER;

	enum date_reading reading = date_parse(text, &expires);
	if (reading != DATE_READ)
		sheet_warn(sheet, WARN_BAD_DATE, COLUMN_EXPIRES,
			   "'%.40s' %s, so this row never expires; write YYYY-MM-DD, or never",
			   text, faults[reading]);
	return expires;
}

static void suspect(struct suspects *suspects, const struct sheet *sheet, unsigned column,
		    imsi_t imsi)
{
	if (suspects->count < ARRAY_SIZE(suspects->first))
		suspects->first[suspects->count] =
			(__typeof__(suspects->first[0])){sheet->line, column, imsi};
	suspects->count++;
}

static void report_suspects(struct sheet *sheet, const struct suspects *suspects,
			    enum sheet_warning kind, const char *doubt)
{
	size_t known = MIN(suspects->count, ARRAY_SIZE(suspects->first));

	for (size_t i = 0; i < known; i++) {
		sheet->line = suspects->first[i].line;
		sheet_warn(sheet, kind, suspects->first[i].column, "'%s' %s",
			   imsi_text(suspects->first[i].imsi).chars, doubt);
	}
	sheet->warned[kind] += suspects->count - known;
}

static void examine_imsi(struct sheet *sheet, unsigned column, imsi_t imsi)
{
	struct list_reader *reader = sheet->context;
	/* An imsi_t has a digit in each nibble, behind a leading 1. */
	int digits = (63 - __builtin_clzll(imsi)) / 4, zeros = __builtin_ctzll(imsi) / 4;

	reader->imsis++;
	if (digits < SHORTEST_USUAL_IMSI)
		sheet_warn(sheet, WARN_SHORT_IMSI, column,
			   "'%s' has only %d digits, and an IMSI usually has 15; check it",
			   imsi_text(imsi).chars, digits);
	else if (digits < FULL_IMSI_DIGITS)
		suspect(&reader->shorter, sheet, column, imsi);

	/* Consecutive IMSIs pass through round numbers, which their neighbours vouch for. */
	bool is_suspect = zeros >= SUSPECT_ZEROS && (reader->previous & 0xffff) != 0x9999;
	reader->rounded.count -= reader->previous_is_suspect && imsi == reader->previous + 1;
	if (is_suspect)
		suspect(&reader->rounded, sheet, column, imsi);
	reader->previous = imsi;
	reader->previous_is_suspect = is_suspect;
	reader->has_telling_zeros |= zeros >= TELLING_ZEROS;
}

/* A bad IMSI in a further column is left out with a warning, but still keeps its cell closed. */
static bool add_member(struct sheet *sheet, unsigned column, const char *text,
		       struct hnb_rule *rule, date_t expires)
{
	struct failure why;
	imsi_t imsi = access_parse_imsi(text, &why);

	if (imsi) {
		examine_imsi(sheet, column, imsi);
		rule_note_member(rule, imsi, expires);
	} else if (column == COLUMN_IMSI) {
		return sheet_reject(sheet, column, "%s", why.message);
	} else {
		sheet_warn(sheet, WARN_BAD_IMSI, column, "this member is left out: %s",
			   why.message);
		rule->member_count = 1;
	}
	return true;
}

/* A row's end is that of the members that it names or, if it names none, that of the entry. */
static bool add_members(struct sheet *sheet, const char *const *fields, struct hnb_rule *rule)
{
	bool names_members = false;
	date_t expires = read_expiry(sheet, fields[COLUMN_EXPIRES]);

	for (unsigned column = COLUMN_IMSI; column < sheet->column_count;
	     column = MAX(column + 1, sheet->name_count)) {
		if (field_is_empty(fields[column]))
			continue;
		if (!add_member(sheet, column, fields[column], rule, expires))
			return false;
		names_members = true;
	}
	if (!names_members && !field_is_empty(fields[COLUMN_EXPIRES])) {
		rule->expires = rule->has_stated_end ? MAX(rule->expires, expires) : expires;
		rule->has_stated_end = true;
	}
	return true;
}

/* Such as "Exported on 1 May". An identity may have spaces too, so the row is still read. */
static bool looks_like_note(const struct sheet *sheet, const char *const *fields)
{
	for (unsigned column = COLUMN_IDENTITY + 1; column < sheet->column_count; column++)
		if (*fields[column])
			return false;
	return strchr(fields[COLUMN_IDENTITY], ' ');
}

static bool take_row(struct sheet *sheet, const char *const *fields)
{
	struct list_reader *reader = sheet->context;
	struct hnb_identity identity;

	if (!field_read_identity(sheet, fields[COLUMN_IDENTITY], &identity))
		return false;
	if (looks_like_note(sheet, fields))
		sheet_warn(sheet, WARN_NOTE, COLUMN_IDENTITY,
			   "'%.60s' is read as an HNB; if it is a note, begin its line with '# '",
			   fields[COLUMN_IDENTITY]);
	else
		reader->rows++;

	struct hnb_rule *rule = access_rule_to_fill(reader->lists, hnb_identity_bytes(&identity));
	return add_members(sheet, fields, rule) &&
	       bind_word(sheet, fields, COLUMN_STATUS, hnb_status_names, &rule->status) &&
	       bind_word(sheet, fields, COLUMN_ACCESS_MODE, access_mode_names,
			 &rule->access_mode) &&
	       bind_number(sheet, fields, COLUMN_CELL, CELL_ID_MAX, &rule->cell) &&
	       bind_number(sheet, fields, COLUMN_CSG_ID, CSG_ID_MAX, &rule->csg_id) &&
	       bind_source(sheet, fields[COLUMN_SOURCE], rule) &&
	       bind_tunnel_identity(sheet, fields[COLUMN_TUNNEL_IDENTITY], rule) &&
	       add_site(sheet, fields[COLUMN_LOCATION], rule);
}

bool access_read_list(const struct access_file *file, const struct access_config *config,
		      size_t *rows)
{
	struct list_reader reader = {file->lists};
	struct sheet sheet = {
		.path = file->path,
		.names = list_column_names,
		.name_count = COLUMN_UNUSED,
		.list_config = config,
		.take_row = take_row,
		.context = &reader,
		.warnings = file->warnings,
		.failure = file->failure,
	};
	struct bytes text = file->text;

	if (!sheet_read_heading(&sheet, &text) || !sheet_read_rows(&sheet, text))
		return false;
	if (2 * reader.shorter.count <= reader.imsis)
		report_suspects(&sheet, &reader.shorter, WARN_SHORT_IMSI,
				"has 14 digits where others have 15; check it");
	if (reader.rounded.count < reader.imsis || reader.has_telling_zeros)
		report_suspects(&sheet, &reader.rounded, WARN_ROUNDED_IMSI,
				"ends in several zeros; check that no spreadsheet has rounded it");
	sheet_count_further_warnings(&sheet);

	size_t notes = sheet.warned[WARN_NOTE];
	*rows = reader.rows || notes <= MOST_NOTES ? reader.rows : notes;
	return true;
}
