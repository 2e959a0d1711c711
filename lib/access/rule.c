/* Works out an HNB's rule from the rows that name it, the changes made to it, and the time. */
#include "access/rule.h"

#include "base/log.h"

#include <stdlib.h>
#include <xxhash.h>

enum {
	MOST_EXPIRIES_LOGGED = 100
};

const char *const hnb_status_names[] = {"allow", "block", NULL};
const char *const access_verb_names[] = {"allow", "block", "forget", "add", "remove", NULL};

/* Makes room for one more item. The array doubles, so it is full when its count is a power of 2. */
static void *with_room(void *items, size_t count, size_t size)
{
	return count & (count - 1) ? items : must_realloc(items, MAX(2 * count, 1) * size);
}

static void *shrunk(void *items, size_t count, size_t size)
{
	if (count)
		return must_realloc(items, count * size);
	free(items);
	return NULL;
}

void rule_note_member(struct hnb_rule *rule, imsi_t imsi, date_t expires)
{
	rule->terms = with_room(rule->terms, rule->term_count, sizeof(*rule->terms));
	rule->terms[rule->term_count] = (struct membership_term){imsi, expires, rule->term_count};
	rule->term_count++;
}

void rule_note_site(struct hnb_rule *rule, const struct site *site)
{
	rule->sites = with_room(rule->sites, rule->site_count, sizeof(*site));
	rule->sites[rule->site_count++] = *site;
}

static int compare_terms(const void *first, const void *second)
{
	const struct membership_term *a = first, *b = second;

	return a->imsi != b->imsi ? COMPARE(a->imsi, b->imsi) : COMPARE(a->order, b->order);
}

/* Turns the noted terms into members. Of several terms for one IMSI, the longest holds. */
static void resolve_members(struct hnb_rule *rule, date_t now)
{
	uint32_t noted = rule->term_count, distinct = 0;
	date_t expires = MEMBER_REMOVED;

	if (!noted)
		return;
	qsort(rule->terms, noted, sizeof(*rule->terms), compare_terms);
	rule->members = must_calloc(noted, sizeof(imsi_t));
	rule->term_count = 0;
	for (uint32_t i = 0; i < noted; i++) {
		struct membership_term term = rule->terms[i];

		expires = term.expires == MEMBER_REMOVED ? MEMBER_REMOVED
							 : MAX(expires, term.expires);
		if (i + 1 < noted && rule->terms[i + 1].imsi == term.imsi)
			continue;
		if (expires > now)
			rule->members[rule->present_members++] = term.imsi;
		if (expires != MEMBER_REMOVED && expires != DATE_NEVER)
			rule->terms[rule->term_count++] =
				(struct membership_term){term.imsi, expires};
		expires = MEMBER_REMOVED;
		distinct++;
	}
	rule->member_count = MAX(rule->member_count, distinct);
	rule->members = shrunk(rule->members, rule->present_members, sizeof(imsi_t));
	rule->terms = shrunk(rule->terms, rule->term_count, sizeof(*rule->terms));
}

/*
 * Expiry only takes away. An entry that has ended leaves its HNB blocked, as to forget it would
 * lift its restrictions wherever unknown HNBs are accepted.
 */
void rule_resolve(struct hnb_rule *rule, date_t now)
{
	resolve_members(rule, now);
	rule->has_expired = rule->expires <= now;
	if (rule->has_expired)
		rule->status = HNB_BLOCKED;
}

date_t rule_next_expiry(const struct hnb_rule *rule, date_t time)
{
	date_t first = rule->expires > time ? rule->expires : DATE_NEVER;

	for (uint32_t i = 0; i < rule->term_count; i++)
		if (rule->terms[i].expires > time)
			first = MIN(first, rule->terms[i].expires);
	return first;
}

struct hnb_rule *rule_reopen(const struct hnb_rule *old)
{
	struct hnb_rule *rule = must_copy(old, sizeof(*old) + old->identity_len);
	uint32_t term = 0;

	rule->sites =
		old->sites ? must_copy(old->sites, old->site_count * sizeof(*old->sites)) : NULL;
	if (old->tunnel_identity)
		rule->tunnel_identity =
			must_copy(old->tunnel_identity, strlen(old->tunnel_identity) + 1);
	rule->members = NULL;
	rule->terms = NULL;
	rule->present_members = rule->term_count = 0;
	for (uint32_t i = 0; i < old->term_count; i++)
		rule_note_member(rule, old->terms[i].imsi, old->terms[i].expires);
	for (uint32_t i = 0; i < old->present_members; i++) {
		while (term < old->term_count && old->terms[term].imsi < old->members[i])
			term++;
		if (term == old->term_count || old->terms[term].imsi != old->members[i])
			rule_note_member(rule, old->members[i], DATE_NEVER);
	}
	return rule;
}

static struct hnb_rule *resolve_and_put(struct access_lists *lists, struct hnb_rule *rule)
{
	rule_resolve(rule, lists->now);
	return access_put(lists, rule_identity(rule), rule);
}

static void log_expiries(const struct hnb_rule *rule, date_t since, date_t now, size_t *count)
{
	struct identity_text name = hnb_identity_text(rule_identity(rule));

	if (rule->expires > since && rule->expires <= now && ++*count <= MOST_EXPIRIES_LOGGED)
		LOG(INFO, "the entry of HNB '%s' has expired", name.chars);
	for (uint32_t i = 0; i < rule->term_count; i++)
		if (rule->terms[i].expires > since && rule->terms[i].expires <= now &&
		    ++*count <= MOST_EXPIRIES_LOGGED)
			LOG(INFO, "the membership of %s at HNB '%s' has expired",
			    imsi_text(rule->terms[i].imsi).chars, name.chars);
}

size_t access_expire(struct access_lists *lists, date_t now, struct hnb_rule ***replaced)
{
	size_t cursor = 0, count = 0, expiries = 0;
	date_t since = lists->now;

	*replaced = NULL;
	if (now < lists->next_expiry)
		return 0;
	lists->now = now;
	lists->next_expiry = DATE_NEVER;
	for (const struct hnb_rule *rule; (rule = access_next(lists, &cursor));) {
		lists->next_expiry = MIN(lists->next_expiry, rule_next_expiry(rule, now));
		if (rule_next_expiry(rule, since) > now)
			continue;
		log_expiries(rule, since, now, &expiries);
		*replaced = with_room(*replaced, count, sizeof(struct hnb_rule *));
		(*replaced)[count++] = resolve_and_put(lists, rule_reopen(rule));
	}
	if (expiries > MOST_EXPIRIES_LOGGED)
		LOG(INFO, "%zu more entries and memberships have expired",
		    expiries - MOST_EXPIRIES_LOGGED);
	return count;
}

struct hnb_rule *access_rule_to_fill(struct access_lists *lists, struct bytes identity)
{
	struct hnb_rule *rule = (struct hnb_rule *)access_find(lists, identity);

	if (!rule) {
		rule = rule_create(identity);
		access_put(lists, identity, rule);
	}
	return rule;
}

/* Keeps the first of each, in their order. `seen` is a hash set of their positions, from 1. */
static void drop_repeated_sites(struct hnb_rule *rule, uint64_t seed)
{
	uint32_t mask = round_up_pow2(2 * rule->site_count) - 1, distinct = 0;
	uint32_t *seen = must_calloc((size_t)mask + 1, sizeof(*seen));

	for (uint32_t i = 0; i < rule->site_count; i++) {
		struct text text = site_text(&rule->sites[i]);
		uint32_t at = XXH3_64bits_withSeed(text.chars, strlen(text.chars), seed) & mask;

		while (seen[at] &&
		       strcmp(site_text(&rule->sites[seen[at] - 1]).chars, text.chars) != 0)
			at = (at + 1) & mask;
		if (!seen[at]) {
			rule->sites[distinct++] = rule->sites[i];
			seen[at] = distinct;
		}
	}
	free(seen);
	rule->site_count = distinct;
	rule->sites = shrunk(rule->sites, distinct, sizeof(*rule->sites));
}

void access_finish(struct access_lists *lists, date_t now)
{
	size_t cursor = 0;

	lists->now = now;
	for (struct hnb_rule *rule; (rule = access_next(lists, &cursor));) {
		if (rule->site_count > 1)
			drop_repeated_sites(rule, lists->seed);
		rule_resolve(rule, now);
		lists->member_count += rule->present_members;
		lists->next_expiry = MIN(lists->next_expiry, rule_next_expiry(rule, now));
	}
	access_free_outgrown_tables(lists);
}
