#include "access/record.h"

#include "access/entry.h"
#include "access/rule.h"
#include "base/parse.h"

json_t *record_of_entry(const json_t *entry)
{
	return json_pack("{sO?}", "entry", entry);
}

json_t *record_of_change(const struct access_change *change)
{
	struct text imsi = imsi_text(change->imsi);

	if (change->verb == ACCESS_FORGET)
		return record_of_entry(NULL);
	if (change->verb == ACCESS_REMOVE)
		return json_pack("{s{sb}}", "members", imsi.chars, false);
	if (change->verb == ACCESS_ADD)
		return json_pack("{s{sb} sb}", "members", imsi.chars, true, "creates", true);
	return json_pack("{ss sb}", "status", access_verb_names[change->verb], "creates", true);
}

static bool amend(struct hnb_rule *rule, const json_t *record, struct failure *failure)
{
	const char *status = json_string_value(json_object_get(record, "status")), *key;
	json_t *is_member;

	if (status && !parse_word(hnb_status_names, status, &rule->status))
		return fail(failure, "'%.40s' is no status", status);
	if (status)
		rule->expires = DATE_NEVER;
	json_object_foreach (json_object_get(record, "members"), key, is_member) {
		if (!imsi_parse(key))
			return fail(failure, "'%.40s' is no IMSI", key);
		rule_note_member(rule, imsi_parse(key),
				 json_is_true(is_member) ? DATE_NEVER : MEMBER_REMOVED);
	}
	return true;
}

bool record_to_rule(const json_t *record, const struct hnb_rule *listed, struct bytes identity,
		    date_t now, struct hnb_rule **rule, struct failure *failure)
{
	const json_t *entry = json_object_get(record, "entry");

	*rule = NULL;
	if (!json_is_object(record))
		return fail(failure, "it is no JSON object");
	if (entry && !json_is_null(entry))
		*rule = entry_to_rule(entry, identity, now, failure);
	if (entry)
		return *rule || json_is_null(entry);
	if (!listed && !json_is_true(json_object_get(record, "creates")))
		return true;

	struct hnb_rule *amended = listed ? rule_reopen(listed) : rule_create(identity);
	if (!amend(amended, record, failure)) {
		rule_free(amended);
		return false;
	}
	rule_resolve(amended, now);
	*rule = amended;
	return true;
}

/* Amendments to a whole entry make another whole entry. */
static json_t *amend_entry(json_t *whole, const json_t *amendments, struct bytes identity,
			   date_t now)
{
	struct hnb_rule *before, *after;
	struct failure unused;

	record_to_rule(whole, NULL, identity, now, &before, &unused);
	record_to_rule(amendments, before, identity, now, &after, &unused);
	json_object_set_new(whole, "entry", after ? entry_of_rule(after) : json_null());
	rule_free(before);
	rule_free(after);
	return whole;
}

json_t *record_merge(json_t *older, json_t *newer, struct bytes identity, date_t now)
{
	if (!older || json_object_get(newer, "entry")) {
		json_decref(older);
		return json_incref(newer);
	}
	if (json_object_get(older, "entry"))
		return amend_entry(older, newer, identity, now);
	json_object_update_recursive(older, newer);
	return older;
}

json_t *record_parse(struct bytes text)
{
	json_t *record = text.len ? json_loadb((const char *)text.data, text.len, 0, NULL) : NULL;

	if (json_is_object(record))
		return record;
	json_decref(record);
	return NULL;
}
