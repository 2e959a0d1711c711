/* The access command: one HNB's entry in the lists. */
#include "mgmt/reply.h"

#include "base/parse.h"

static json_t *word_json(const char *const *words, uint32_t index)
{
	return index == UNBOUND ? json_null() : json_string(words[index]);
}

static json_t *rule_json(const struct hnb_rule *rule)
{
	json_t *members = json_array(), *sites = json_array();

	for (uint32_t i = 0; i < rule->member_count; i++)
		json_array_append_new(members, json_text(imsi_text(rule->members[i])));
	for (uint32_t i = 0; i < rule->site_count; i++)
		json_array_append_new(sites, json_text(site_text(&rule->sites[i])));
	/* clang-format off */
	return json_pack("{ss ss so so so so so so}",
		"identity", hnb_identity_text((struct bytes){rule->identity, rule->identity_len}).chars,
		"status", hnb_status_names[rule->status == HNB_BLOCKED],
		"access_mode", word_json(access_mode_names, rule->access_mode),
		"cell_id", json_optional(rule->cell != UNBOUND, rule->cell),
		"csg_id", json_optional(rule->csg_id != UNBOUND, rule->csg_id),
		"source_prefix", rule->source.address.family ? json_text(ip_prefix_text(&rule->source)) : json_null(),
		"permitted_locations", sites,
		"members", members);
	/* clang-format on */
}

/* NULL if there is none. */
static json_t *entry_json(struct gateway *gateway, const struct hnb_identity *identity)
{
	pthread_mutex_lock(&gateway->changing);
	const struct hnb_rule *rule = access_find(gateway->lists, hnb_identity_bytes(identity));
	json_t *json = rule ? rule_json(rule) : NULL;
	pthread_mutex_unlock(&gateway->changing);
	return json;
}

/* So that a slip of the hand is not reported as done. */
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

bool command_access(struct reply *reply, const char *const *words, size_t count,
		    struct failure *failure)
{
	struct access_change change = {0};
	bool shows = count == 2 && strcmp(words[0], "show") == 0;

	if (!shows && (count < 2 || !parse_word(access_verb_names, words[0], &change.verb) ||
		       count != 2 + (change.verb >= ACCESS_ADD)))
		return fail(failure, "say 'access show|allow|block|forget IDENTITY' or 'access "
				     "add|remove IDENTITY IMSI'");
	if (!parse_identity(words[1], &change.identity, failure))
		return false;
	change.imsi = count == 3 ? access_parse_imsi(words[2], failure) : 0;

	json_t *entry = entry_json(reply->gateway, &change.identity);
	bool good = (count == 2 || change.imsi) && check_applies(entry, &change, shows, failure);
	if (good && shows)
		return reply_send(reply, "detail", entry);
	json_decref(entry);
	return good && gateway_change_lists(reply->gateway, &change, failure) &&
	       reply_message(reply, "Saved and applied.");
}
