#include "access/edits.h"

#include "access/rule.h"

#include <stdlib.h>

/* The rule that the lists alone give an HNB, or NULL. */
static const struct hnb_rule *listed_rule(const struct access_lists *lists, struct bytes identity)
{
	const struct hnb_rule *rule = access_find(lists, identity);

	if (rule && !rule->is_saved)
		return rule;
	return lists->overridden ? access_find(lists->overridden, identity) : NULL;
}

struct bytes record_text(const json_t *record)
{
	char *text = record ? json_dumps(record, JSON_COMPACT) : NULL;

	return (struct bytes){(uint8_t *)text, text ? strlen(text) : 0};
}

void access_edit_save(struct access_edit *edit, const struct access_lists *lists,
		      struct access_store *store)
{
	struct bytes identity = hnb_identity_bytes(&edit->identity);
	json_t *given = edit->record;

	if (edit->kind == EDIT_MERGE)
		edit->record = record_merge(record_parse(access_store_get(store, identity)), given,
					    identity, date_now());
	else if (edit->kind == EDIT_DELETE) /* only the lists' own HNBs need a record of that */
		edit->record = listed_rule(lists, identity) ? record_of_entry(NULL) : NULL;
	if (edit->kind != EDIT_REPLACE)
		json_decref(given);

	struct bytes text = record_text(edit->record);
	access_store_put(store, identity, text);
	free((void *)text.data);
}

/* The lists' rule is kept, as the next change to the record begins from it again. */
static struct hnb_rule *keep_if_listed(struct access_lists *lists, struct hnb_rule *replaced)
{
	if (!replaced || replaced->is_saved)
		return replaced;
	if (!lists->overridden)
		lists->overridden = access_create(0);

	struct hnb_rule *earlier = access_put(lists->overridden, rule_identity(replaced), replaced);
	access_free_outgrown_tables(lists->overridden);
	return earlier;
}

bool access_enforce(struct access_lists *lists, struct bytes identity, const json_t *record,
		    struct hnb_rule **replaced, struct failure *failure)
{
	const struct hnb_rule *listed = listed_rule(lists, identity);
	date_t now = MAX(lists->now, date_now());
	struct hnb_rule *rule = NULL;

	*replaced = NULL;
	if (record && !record_to_rule(record, listed, identity, now, &rule, failure))
		return false;
	if (!record && listed) {
		rule = rule_reopen(listed);
		rule_resolve(rule, now);
	}
	if (rule) {
		rule->is_saved = record;
		lists->next_expiry = MIN(lists->next_expiry, rule_next_expiry(rule, now));
	}
	*replaced = keep_if_listed(lists, access_put(lists, identity, rule));
	return true;
}
