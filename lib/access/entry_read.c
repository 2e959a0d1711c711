/* Reads an entry. Unlike a list, it comes from a program, so whatever is doubtful is refused. */
#include "access/entry.h"

#include "access/files.h"
#include "access/rule.h"
#include "base/parse.h"

static const char *text_of(const json_t *value)
{
	return json_is_string(value) ? json_string_value(value) : "";
}

static bool expected(const char *what, const json_t *value, struct failure *failure)
{
	char found[48] = "";

	json_dumpb(value, found, sizeof(found) - 1, JSON_ENCODE_ANY | JSON_COMPACT);
	return fail(failure, "expected %s, not %s", what, found[0] ? found : "that");
}

static bool read_identity(const json_t *value, struct hnb_rule *rule, struct failure *failure)
{
	struct hnb_identity identity;

	return (hnb_identity_parse(text_of(value), &identity) &&
		bytes_equal(hnb_identity_bytes(&identity), rule_identity(rule))) ||
	       fail(failure, "this is the entry of '%.300s'",
		    hnb_identity_text(rule_identity(rule)).chars);
}

/* As a number, an IMSI would have lost its leading zeros. */
static imsi_t read_imsi(const json_t *value, struct failure *failure)
{
	if (json_is_string(value))
		return access_parse_imsi(json_string_value(value), failure);
	return expected("an IMSI in quotes", value, failure);
}

static bool read_date(const json_t *value, date_t *date, struct failure *failure)
{
	*date = DATE_NEVER;
	return strcasecmp(text_of(value), "never") == 0 ||
	       date_parse(text_of(value), date) == DATE_READ ||
	       expected("a date such as 2030-01-31 or 2030-01-31T18:00Z", value, failure);
}

static bool read_member(const json_t *value, struct hnb_rule *rule, struct failure *failure)
{
	imsi_t imsi = read_imsi(value, failure);

	if (imsi)
		rule_note_member(rule, imsi, DATE_NEVER);
	return imsi;
}

static bool read_term(const json_t *value, struct hnb_rule *rule, struct failure *failure)
{
	const json_t *member = json_object_get(value, "imsi");
	const json_t *end = json_object_get(value, "expires");
	date_t expires;

	if (!member || !end || json_object_size(value) != 2)
		return expected("an object with imsi and expires", value, failure);

	imsi_t imsi = read_imsi(member, failure);
	if (!imsi || !read_date(end, &expires, failure))
		return false;
	rule_note_member(rule, imsi, expires);
	return true;
}

static bool read_status(const json_t *value, struct hnb_rule *rule, struct failure *failure)
{
	return parse_word_or_synonym(hnb_status_names, text_of(value), &rule->status) ||
	       expected("allow or block", value, failure);
}

static bool read_mode(const json_t *value, struct hnb_rule *rule, struct failure *failure)
{
	return parse_word_or_synonym(access_mode_names, text_of(value), &rule->access_mode) ||
	       expected("closed, hybrid or open", value, failure);
}

static bool read_number(const json_t *value, uint32_t most, uint32_t *number,
			struct failure *failure)
{
	struct text digits = text_printf("%.15g", json_number_value(value));

	return parse_number(json_is_number(value) ? digits.chars : text_of(value), most, number) ||
	       expected(text_printf("a whole number up to %u", most).chars, value, failure);
}

static bool read_cell(const json_t *value, struct hnb_rule *rule, struct failure *failure)
{
	return read_number(value, CELL_ID_MAX, &rule->cell, failure);
}

static bool read_csg(const json_t *value, struct hnb_rule *rule, struct failure *failure)
{
	return read_number(value, CSG_ID_MAX, &rule->csg_id, failure);
}

static bool read_source(const json_t *value, struct hnb_rule *rule, struct failure *failure)
{
	return ip_prefix_or_address_parse(text_of(value), &rule->source) ||
	       expected("an IP address or prefix", value, failure);
}

static bool read_site(const json_t *value, struct hnb_rule *rule, struct failure *failure)
{
	struct site site;

	if (!site_parse(text_of(value), &site))
		return expected(SITE_FORMS, value, failure);
	rule_note_site(rule, &site);
	return true;
}

static bool read_expiry(const json_t *value, struct hnb_rule *rule, struct failure *failure)
{
	return read_date(value, &rule->expires, failure);
}

static bool read_tunnel(const json_t *value, struct hnb_rule *rule, struct failure *failure)
{
	size_t len = strlen(text_of(value));

	if (!len || len > TUNNEL_NAME_MAX)
		return fail(failure, "expected a name of 1 to %d characters", TUNNEL_NAME_MAX);
	rule->tunnel_identity = must_copy(text_of(value), len + 1);
	return true;
}

static bool read_has_had(const json_t *value, struct hnb_rule *rule, struct failure *failure)
{
	rule->member_count = json_is_true(value);
	return json_is_boolean(value) || expected("true or false", value, failure);
}

/* clang-format off */
const struct entry_field entry_fields[] = {
	{"hnb_identity", ENTRY_TEXT, "The HNB's identity. Other octets than printable ASCII are written \\xNN.",
	 read_identity, "identity"},
	{"hnb_status", ENTRY_TEXT, "Either allow, which is the default, or block.", read_status, "status"},
	{"expires", ENTRY_TEXT, "The time from which the HNB is blocked.", read_expiry},
	{"expired", ENTRY_FLAG, "Whether that time has come."},
	{"access_mode", ENTRY_TEXT, "The mode that the HNB must register: closed, hybrid or open.", read_mode},
	{"cell_id", ENTRY_NUMBER, "The cell identity that the HNB must register.", read_cell},
	{"csg_id", ENTRY_NUMBER, "The CSG-ID that the HNB must register.", read_csg},
	{"source_prefix", ENTRY_TEXT, "The address or prefix that the HNB must connect from.", read_source},
	{"tunnel_identity", ENTRY_TEXT, "The security gateway's name for the HNB.", read_tunnel},
	{"permitted_location", ENTRY_TEXTS, "The places where the HNB may be.", read_site, "permitted_locations"},
	{"members", ENTRY_TEXTS, "The IMSIs of the permanent members.", read_member, "imsi"},
	{"temporary_members", ENTRY_TERMS, "The members whose membership has an end.", read_term},
	{"expired_members", ENTRY_TERMS, "The members whose membership has ended.", read_term},
	{"has_had_members", ENTRY_FLAG, "Keeps a cell without an access mode closed when it has no members.",
	 read_has_had},
	{"saved", ENTRY_FLAG, "Whether a saved change has made the entry, and not the lists alone."},
	{0},
};
/* clang-format on */

static bool reject_name(const char *name, struct failure *failure)
{
	const struct entry_field *nearest = entry_fields;

	for (const struct entry_field *field = entry_fields; field->name; field++)
		if (edit_distance(name, field->name) < edit_distance(name, nearest->name))
			nearest = field;
	return fail(failure, "an entry has no field '%.40s'; did you mean '%s'?", name,
		    nearest->name);
}

static const struct entry_field *find_field(const char *name)
{
	for (const struct entry_field *field = entry_fields; field->name; field++)
		if (strcmp(name, field->name) == 0 ||
		    (field->synonym && strcmp(name, field->synonym) == 0))
			return field;
	return NULL;
}

static bool read_field(const json_t *entry, const char *name, struct hnb_rule *rule,
		       struct failure *failure)
{
	const struct entry_field *field = find_field(name);
	const json_t *value = json_object_get(entry, name);
	struct failure why;
	bool good = true;

	if (!field)
		return reject_name(name, failure);
	if (strcmp(name, field->name) != 0 && json_object_get(entry, field->name))
		return fail(failure, "%s: this is another name for %s; give one of them", name,
			    field->name);
	if (!field->read || json_is_null(value))
		return true;
	if (!json_is_array(value) || (field->type != ENTRY_TEXTS && field->type != ENTRY_TERMS))
		good = field->read(value, rule, &why);
	else
		for (size_t i = 0; good && i < json_array_size(value); i++)
			good = field->read(json_array_get(value, i), rule, &why);
	return good || fail(failure, "%s: %s", name, why.message);
}

struct hnb_rule *entry_to_rule(const json_t *entry, struct bytes identity, date_t now,
			       struct failure *failure)
{
	struct hnb_rule *rule = rule_create(identity);
	bool good = json_is_object(entry) || expected("an entry as a JSON object", entry, failure);

	for (void *field = json_object_iter((json_t *)entry); good && field;
	     field = json_object_iter_next((json_t *)entry, field))
		good = read_field(entry, json_object_iter_key(field), rule, failure);
	if (!good) {
		rule_free(rule);
		return NULL;
	}
	rule_resolve(rule, now);
	return rule;
}
