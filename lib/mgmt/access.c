/* The commands that show or change HNBs' entries in the access lists. */
#include "mgmt/access.h"

#include "access/entry.h"
#include "mgmt/commands.h"
#include "runtime/inspect.h"
#include "runtime/operate.h"

struct entry_search {
	const struct access_change *subject;
	json_t *(*render)(const struct hnb_rule *rule); /* optional */
	json_t *entry;
	bool has_entry, has_member;
};

static void find_entry(const struct access_lists *lists, void *argument)
{
	struct entry_search *search = argument;
	const struct hnb_rule *rule =
		access_find(lists, hnb_identity_bytes(&search->subject->identity));

	search->has_entry = rule;
	search->has_member = rule_has_member(rule, search->subject->imsi);
	search->entry = rule && search->render ? search->render(rule) : NULL;
}

/* Fails if the entry or the member does not exist, so that a typing error is noticed. */
static bool find(struct reply *reply, struct entry_search *search, struct failure *failure)
{
	const struct access_change *subject = search->subject;
	struct identity_text name = hnb_identity_text(hnb_identity_bytes(&subject->identity));

	inspect_access_lists(reply->gateway, find_entry, search);
	if (search->has_entry && (search->has_member || !subject->imsi))
		return true;
	reply->fault = FAULT_NOT_FOUND;
	if (!search->has_entry)
		return fail(failure, "'%.300s' is not in the access lists", name.chars);
	return fail(failure, "%s is no member of '%.300s'", imsi_text(subject->imsi).chars,
		    name.chars);
}

static bool send_entry(struct reply *reply, const char *identity,
		       json_t *(*render)(const struct hnb_rule *rule), struct failure *failure)
{
	struct access_change subject = {0};
	struct entry_search search = {&subject, render};

	if (!parse_identity(identity, &subject.identity, failure) || !find(reply, &search, failure))
		return false;
	reply_send(reply, "detail", search.entry);
	return true;
}

bool access_get_entry(struct reply *reply, const char *identity, struct failure *failure)
{
	return send_entry(reply, identity, entry_of_rule, failure);
}

/* `access show` has its own names for three fields, and counts temporary members as members. */
static json_t *shown_entry(const struct hnb_rule *rule)
{
	static const char *const names[][2] = {{"hnb_identity", "identity"},
					       {"hnb_status", "status"},
					       {"permitted_location", "permitted_locations"}};
	json_t *entry = entry_of_rule(rule), *shown = json_object(), *members = json_array();
	json_t *value;
	const char *key;

	json_object_foreach (entry, key, value) {
		const char *name = key;

		for (size_t i = 0; i < ARRAY_SIZE(names); i++)
			if (strcmp(key, names[i][0]) == 0)
				name = names[i][1];
		json_object_set(shown, name, value);
	}
	for (uint32_t i = 0; i < rule->present_members; i++)
		json_array_append_new(members, json_text(imsi_text(rule->members[i])));
	json_object_set_new(shown, "members", members);
	json_decref(entry);
	return shown;
}

bool command_access_show(struct reply *reply, const char *const *words, size_t count,
			 struct failure *failure)
{
	return send_entry(reply, words[0], shown_entry, failure);
}

bool access_save_edits(struct reply *reply, struct access_edit *edits, size_t count,
		       struct failure *failure)
{
	bool saved = gateway_edit_lists(reply->gateway, edits, count, failure);

	for (size_t i = 0; i < count; i++)
		json_decref(edits[i].record);
	if (!saved)
		reply->fault = FAULT_STORAGE;
	return saved && reply_message(reply, "Saved and applied.");
}

/* An entry of the lists hides the one that the AAA servers give, with all its members. */
static void warn_of_hidden_entry(struct reply *reply, const struct access_change *change)
{
	struct entry_search search = {change};

	if (!config_has_aaa(gateway_config(reply->gateway)))
		return;
	inspect_access_lists(reply->gateway, find_entry, &search);
	if (!search.has_entry)
		reply_send(
			reply, "warning",
			json_string("the AAA servers' entry for this HNB no longer holds, nor do "
				    "its members; 'access revert' brings it back"));
}

static bool change_entry(struct reply *reply, enum access_verb verb, const char *identity,
			 const char *member, struct failure *failure)
{
	struct access_change change = {verb};

	if (!parse_identity(identity, &change.identity, failure))
		return false;
	change.imsi = member ? access_parse_imsi(member, failure) : 0;
	if (member && !change.imsi)
		return false;
	if ((verb == ACCESS_FORGET || verb == ACCESS_REMOVE) &&
	    !find(reply, &(struct entry_search){&change}, failure))
		return false;
	if (verb == ACCESS_ADD || verb == ACCESS_ALLOW)
		warn_of_hidden_entry(reply, &change);

	struct text imsi = imsi_text(change.imsi);
	if (verb == ACCESS_ADD && strlen(imsi.chars) < FULL_IMSI_DIGITS)
		reply_send(reply, "warning",
			   json_sprintf(
				   "'%s' has only %zu digits, and an IMSI usually has 15; check it",
				   imsi.chars, strlen(imsi.chars)));
	return access_save_edits(
		reply,
		&(struct access_edit){change.identity, EDIT_MERGE, record_of_change(&change)}, 1,
		failure);
}

bool command_access_allow(struct reply *reply, const char *const *words, size_t count,
			  struct failure *failure)
{
	return change_entry(reply, ACCESS_ALLOW, words[0], NULL, failure);
}

bool command_access_block(struct reply *reply, const char *const *words, size_t count,
			  struct failure *failure)
{
	return change_entry(reply, ACCESS_BLOCK, words[0], NULL, failure);
}

bool command_access_forget(struct reply *reply, const char *const *words, size_t count,
			   struct failure *failure)
{
	return change_entry(reply, ACCESS_FORGET, words[0], NULL, failure);
}

bool command_access_add(struct reply *reply, const char *const *words, size_t count,
			struct failure *failure)
{
	return change_entry(reply, ACCESS_ADD, words[0], words[1], failure);
}

bool command_access_remove(struct reply *reply, const char *const *words, size_t count,
			   struct failure *failure)
{
	return change_entry(reply, ACCESS_REMOVE, words[0], words[1], failure);
}

bool command_access_revert(struct reply *reply, const char *const *words, size_t count,
			   struct failure *failure)
{
	struct access_edit edit = {.kind = EDIT_REPLACE};

	return parse_identity(words[0], &edit.identity, failure) &&
	       access_save_edits(reply, &edit, 1, failure);
}

bool access_delete_entry(struct reply *reply, const char *identity, struct failure *failure)
{
	struct access_change subject = {0};
	bool good = parse_identity(identity, &subject.identity, failure) &&
		    find(reply, &(struct entry_search){&subject}, failure) &&
		    access_save_edits(reply, &(struct access_edit){subject.identity, EDIT_DELETE},
				      1, failure);

	reply_audit(reply, (const char *[]){"access", "delete", identity}, 3, NULL,
		    good ? NULL : failure);
	return good;
}
