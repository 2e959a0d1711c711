#include "access/entry.h"

static json_t *text_or_null(struct text text)
{
	return text.chars[0] ? json_string(text.chars) : json_null();
}

static json_t *number_or_null(uint32_t value)
{
	return value == UNBOUND ? json_null() : json_integer(value);
}

/* The members and the terms are both sorted by IMSI. */
static json_t *permanent_members(const struct hnb_rule *rule)
{
	json_t *members = json_array();

	for (uint32_t i = 0, term = 0; i < rule->present_members; i++) {
		while (term < rule->term_count && rule->terms[term].imsi < rule->members[i])
			term++;
		if (term == rule->term_count || rule->terms[term].imsi != rule->members[i])
			json_array_append_new(members, text_or_null(imsi_text(rule->members[i])));
	}
	return members;
}

/* The memberships with an expiry date: either those that have ended, or those that have not. */
static json_t *terms_of(const struct hnb_rule *rule, bool ended)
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

/* A list may have a name with octets that are no UTF-8, and that JSON therefore cannot hold. */
static json_t *tunnel_identity_of(const struct hnb_rule *rule)
{
	char printable[4 * TUNNEL_NAME_MAX + 1];

	if (!rule->tunnel_identity)
		return json_null();
	copy_printable(printable, sizeof(printable), rule->tunnel_identity);

	json_t *name = json_string(rule->tunnel_identity);
	return name ? name : json_string(printable);
}

json_t *entry_of_rule(const struct hnb_rule *rule)
{
	json_t *sites = json_array();

	for (uint32_t i = 0; i < rule->site_count; i++)
		json_array_append_new(sites, text_or_null(site_text(&rule->sites[i])));
	/* clang-format off */
	return json_pack("{ss ss so sb ss? so so so so so so so so sb sb}",
		"hnb_identity", hnb_identity_text(rule_identity(rule)).chars,
		"hnb_status", hnb_status_names[rule->status == HNB_BLOCKED],
		"expires", text_or_null(date_text(rule->expires)),
		"expired", rule->has_expired,
		"access_mode", rule->access_mode == UNBOUND ? NULL : access_mode_names[rule->access_mode],
		"cell_id", number_or_null(rule->cell),
		"csg_id", number_or_null(rule->csg_id),
		"source_prefix", rule->source.address.family ? text_or_null(ip_prefix_text(&rule->source)) : json_null(),
		"tunnel_identity", tunnel_identity_of(rule),
		"permitted_location", sites,
		"members", permanent_members(rule),
		"temporary_members", terms_of(rule, false),
		"expired_members", terms_of(rule, true),
		"has_had_members", rule->member_count > 0,
		"saved", rule->is_saved);
	/* clang-format on */
}
