/* The command `access`, which shows or changes one HNB's entry in the access lists. */
#include "mgmt/commands.h"

#include "base/parse.h"
#include "runtime/inspect.h"
#include "runtime/operate.h"

static json_t *word_json(const char *const *words, uint32_t index)
{
	return index == UNBOUND ? json_null() : json_string(words[index]);
}

/* The memberships with an expiry date: either those that have ended, or those that have not. */
static json_t *terms_json(const struct hnb_rule *rule, bool ended)
{
	json_t *terms = json_array();

	for (const struct membership_term *term = rule->terms;
	     term && term < rule->terms + rule->term_count; term++)
		if (rule_has_member(rule, term->imsi) != ended)
			json_array_append_new(
				terms, json_pack("{ss ss}", "imsi", imsi_text(term->imsi).chars,
						 "expires", date_text(term->expires).chars));
	return terms;
}

static json_t *rule_json(const struct hnb_rule *rule)
{
	json_t *members = json_array(), *sites = json_array();

	for (uint32_t i = 0; i < rule->present_members; i++)
		json_array_append_new(members, json_text(imsi_text(rule->members[i])));
	for (uint32_t i = 0; i < rule->site_count; i++)
		json_array_append_new(sites, json_text(site_text(&rule->sites[i])));
	/* clang-format off */
	return json_pack("{ss ss so sb so so so so so so so so sb}",
		"identity", hnb_identity_text(rule_identity(rule)).chars,
		"status", hnb_status_names[rule->status == HNB_BLOCKED],
		"expires", json_text(date_text(rule->expires)),
		"expired", rule->has_expired,
		"access_mode", word_json(access_mode_names, rule->access_mode),
		"cell_id", json_optional(rule->cell != UNBOUND, rule->cell),
		"csg_id", json_optional(rule->csg_id != UNBOUND, rule->csg_id),
		"source_prefix", rule->source.address.family ? json_text(ip_prefix_text(&rule->source)) : json_null(),
		"permitted_locations", sites,
		"members", members,
		"temporary_members", terms_json(rule, false),
		"expired_members", terms_json(rule, true),
		"has_had_members", rule->member_count > 0);
	/* clang-format on */
}

struct entry_search {
	struct bytes identity;
	json_t *entry;
};

static void find_entry(const struct access_lists *lists, void *argument)
{
	struct entry_search *search = argument;
	const struct hnb_rule *rule = access_find(lists, search->identity);

	search->entry = rule ? rule_json(rule) : NULL;
}

/* An HNB's entry, or NULL if the lists do not name it. */
static json_t *entry_json(struct gateway *gateway, const struct hnb_identity *identity)
{
	struct entry_search search = {hnb_identity_bytes(identity)};

	inspect_access_lists(gateway, find_entry, &search);
	return search.entry;
}

/* Fails if the entry or the member does not exist, so that a typing error is noticed. */
static bool check_applies(const json_t *entry, const struct access_change *change, bool shows,
			  struct failure *failure)
{
	struct identity_text name = hnb_identity_text(hnb_identity_bytes(&change->identity));
	const json_t *members = json_object_get(entry, "members");
	size_t i = 0;

	if (!entry && (shows || change->verb == ACCESS_FORGET || change->verb == ACCESS_REMOVE))
		return fail(failure, "'%.300s' is not in the access lists", name.chars);
	while (i < json_array_size(members) &&
	       imsi_parse(json_string_value(json_array_get(members, i))) != change->imsi)
		i++;
	return shows || change->verb != ACCESS_REMOVE || i < json_array_size(members) ||
	       fail(failure, "%s is no member of '%.300s'", imsi_text(change->imsi).chars,
		    name.chars);
}

static bool run_access(struct reply *reply, enum access_verb verb, bool shows,
		       const char *const *words, size_t count, struct failure *failure)
{
	struct access_change change = {verb};

	if (!parse_identity(words[0], &change.identity, failure))
		return false;
	change.imsi = count == 2 ? access_parse_imsi(words[1], failure) : 0;

	json_t *entry = entry_json(reply->gateway, &change.identity);
	bool good = (count == 1 || change.imsi) && check_applies(entry, &change, shows, failure);
	if (good && shows)
		return reply_send(reply, "detail", entry);
	json_decref(entry);
	if (!good || !gateway_change_lists(reply->gateway, &change, failure))
		return false;

	struct text imsi = imsi_text(change.imsi);
	if (change.verb == ACCESS_ADD && strlen(imsi.chars) < FULL_IMSI_DIGITS)
		reply_send(reply, "warning",
			   json_sprintf(
				   "'%s' has only %zu digits, and an IMSI usually has 15; check it",
				   imsi.chars, strlen(imsi.chars)));
	return reply_message(reply, "Saved and applied.");
}

bool command_access_show(struct reply *reply, const char *const *words, size_t count,
			 struct failure *failure)
{
	return run_access(reply, ACCESS_ALLOW, true, words, count, failure);
}

bool command_access_allow(struct reply *reply, const char *const *words, size_t count,
			  struct failure *failure)
{
	return run_access(reply, ACCESS_ALLOW, false, words, count, failure);
}

bool command_access_block(struct reply *reply, const char *const *words, size_t count,
			  struct failure *failure)
{
	return run_access(reply, ACCESS_BLOCK, false, words, count, failure);
}

bool command_access_forget(struct reply *reply, const char *const *words, size_t count,
			   struct failure *failure)
{
	return run_access(reply, ACCESS_FORGET, false, words, count, failure);
}

bool command_access_add(struct reply *reply, const char *const *words, size_t count,
			struct failure *failure)
{
	return run_access(reply, ACCESS_ADD, false, words, count, failure);
}

bool command_access_remove(struct reply *reply, const char *const *words, size_t count,
			   struct failure *failure)
{
	return run_access(reply, ACCESS_REMOVE, false, words, count, failure);
}
