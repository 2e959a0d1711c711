/* Counts the entries in which two sets of lists differ. */
#include "access/files.h"

static bool have_same_sites(const struct hnb_rule *a, const struct hnb_rule *b)
{
	bool same = a->site_count == b->site_count;

	for (uint32_t i = 0; same && i < a->site_count; i++)
		same = strcmp(site_text(&a->sites[i]).chars, site_text(&b->sites[i]).chars) == 0;
	return same;
}

static bool have_same_members(const struct hnb_rule *a, const struct hnb_rule *b)
{
	bool same = a->present_members == b->present_members && a->term_count == b->term_count &&
		    !a->member_count == !b->member_count;

	for (uint32_t i = 0; same && i < a->present_members; i++)
		same = a->members[i] == b->members[i];
	for (uint32_t i = 0; same && i < a->term_count; i++)
		same = a->terms[i].imsi == b->terms[i].imsi &&
		       a->terms[i].expires == b->terms[i].expires;
	return same;
}

static const char *tunnel_name(const struct hnb_rule *rule)
{
	return rule->tunnel_identity ? rule->tunnel_identity : "";
}

static bool are_equal(const struct hnb_rule *a, const struct hnb_rule *b)
{
	return (a->status == HNB_BLOCKED) == (b->status == HNB_BLOCKED) &&
	       a->access_mode == b->access_mode && a->cell == b->cell && a->csg_id == b->csg_id &&
	       a->expires == b->expires && a->source.length == b->source.length &&
	       ip_equal(a->source.address, b->source.address) &&
	       strcmp(tunnel_name(a), tunnel_name(b)) == 0 && have_same_sites(a, b) &&
	       have_same_members(a, b);
}

struct entry_counts access_compare(const struct access_lists *before,
				   const struct access_lists *after)
{
	struct entry_counts counts = {0};
	const struct hnb_rule *rule;

	for (size_t cursor = 0; (rule = access_next(after, &cursor));) {
		const struct hnb_rule *old = access_find(before, rule_identity(rule));

		counts.added += !old;
		counts.changed += old && !are_equal(old, rule);
	}
	counts.removed = before->hnb_count + counts.added - after->hnb_count;
	return counts;
}
