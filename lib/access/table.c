/* The table of rules. */
#include "access/access.h"

#include <stdlib.h>
#include <xxhash.h>

const char *const hnb_status_names[] = {"allow", "block", NULL};
const char *const access_verb_names[] = {"allow", "block", "forget", "add", "remove", NULL};

typedef _Atomic(struct hnb_rule *) rule_link_t;

struct access_lists *access_create(size_t expected_hnbs)
{
	struct access_lists *lists = must_calloc(1, sizeof(*lists));

	lists->mask = round_up_pow2(MIN(MAX(expected_hnbs, 1 << 12), 1 << 21)) - 1;
	lists->seed = random_seed();
	lists->buckets = must_calloc(lists->mask + 1, sizeof(*lists->buckets));
	return lists;
}

void rule_free(struct hnb_rule *rule)
{
	if (!rule)
		return;
	free(rule->members);
	free(rule->sites);
	free(rule);
}

void access_free(struct access_lists *lists)
{
	if (!lists)
		return;
	for (uint32_t i = 0; i <= lists->mask; i++) {
		for (struct hnb_rule *rule = lists->buckets[i], *next; rule; rule = next) {
			next = rule->next;
			rule_free(rule);
		}
	}
	free((void *)lists->buckets);
	free(lists);
}

/* Gives the rule, or NULL, and returns the link that led there. */
static rule_link_t *search(const struct access_lists *lists, struct bytes identity,
			   struct hnb_rule **rule)
{
	rule_link_t *link =
		&lists->buckets[XXH3_64bits_withSeed(identity.data, identity.len, lists->seed) &
				lists->mask];

	while ((*rule = *link) &&
	       !bytes_equal((struct bytes){(*rule)->identity, (*rule)->identity_len}, identity))
		link = &(*rule)->next;
	return link;
}

const struct hnb_rule *access_find(const struct access_lists *lists, struct bytes identity)
{
	struct hnb_rule *rule;

	search(lists, identity, &rule);
	return rule;
}

static int compare_imsis(const void *a, const void *b)
{
	return (*(const imsi_t *)a > *(const imsi_t *)b) -
	       (*(const imsi_t *)a < *(const imsi_t *)b);
}

bool rule_has_member(const struct hnb_rule *rule, imsi_t imsi)
{
	return rule && rule->member_count &&
	       bsearch(&imsi, rule->members, rule->member_count, sizeof(imsi), compare_imsis);
}

static struct hnb_rule *empty_rule(struct bytes identity)
{
	struct hnb_rule *rule = must_calloc(1, sizeof(*rule) + identity.len);

	rule->status = rule->access_mode = rule->cell = rule->csg_id = UNBOUND;
	rule->identity_len = identity.len;
	memcpy(rule->identity, identity.data, identity.len);
	return rule;
}

struct hnb_rule *access_rule_to_fill(struct access_lists *lists, struct bytes identity)
{
	struct hnb_rule *rule;
	rule_link_t *link = search(lists, identity, &rule);

	if (!rule) {
		*link = rule = empty_rule(identity);
		lists->hnb_count++;
	}
	return rule;
}

/* The array doubles, so it is full when its count is a power of two. */
void rule_append_member(struct hnb_rule *rule, imsi_t imsi)
{
	if ((rule->member_count & (rule->member_count - 1)) == 0)
		rule->members = must_realloc(rule->members,
					     MAX(2UL * rule->member_count, 1) * sizeof(imsi));
	rule->members[rule->member_count++] = imsi;
}

static void sort_members(struct hnb_rule *rule)
{
	uint32_t distinct = 1;

	if (!rule->member_count)
		return;
	qsort(rule->members, rule->member_count, sizeof(imsi_t), compare_imsis);
	for (uint32_t i = 1; i < rule->member_count; i++)
		if (rule->members[i] != rule->members[distinct - 1])
			rule->members[distinct++] = rule->members[i];
	rule->member_count = distinct;
}

void access_sort(struct access_lists *lists)
{
	for (uint32_t i = 0; i <= lists->mask; i++) {
		for (struct hnb_rule *rule = lists->buckets[i]; rule; rule = rule->next) {
			sort_members(rule);
			lists->member_count += rule->member_count;
		}
	}
}

static struct hnb_rule *changed_copy(const struct hnb_rule *old, const struct access_change *change)
{
	struct hnb_rule *rule = empty_rule(hnb_identity_bytes(&change->identity));

	if (old) {
		memcpy(rule, old, sizeof(*old));
		rule->sites = old->sites
				      ? must_copy(old->sites, old->site_count * sizeof(*old->sites))
				      : NULL;
		rule->members = NULL;
		rule->member_count = 0;
	}
	for (uint32_t i = 0; old && i < old->member_count; i++)
		if (change->verb != ACCESS_REMOVE || old->members[i] != change->imsi)
			rule_append_member(rule, old->members[i]);
	if (change->verb == ACCESS_ADD)
		rule_append_member(rule, change->imsi);
	if (change->verb == ACCESS_ALLOW || change->verb == ACCESS_BLOCK)
		rule->status = change->verb == ACCESS_BLOCK ? HNB_BLOCKED : HNB_ALLOWED;
	sort_members(rule);
	return rule;
}

struct hnb_rule *access_apply(struct access_lists *lists, const struct access_change *change)
{
	struct hnb_rule *old;
	rule_link_t *link = search(lists, hnb_identity_bytes(&change->identity), &old);

	if (!old && (change->verb == ACCESS_FORGET || change->verb == ACCESS_REMOVE))
		return NULL;

	struct hnb_rule *rule = change->verb == ACCESS_FORGET ? NULL : changed_copy(old, change);
	lists->hnb_count += !!rule - !!old;
	lists->member_count += rule ? rule->member_count : 0;
	lists->member_count -= old ? old->member_count : 0;
	*link = rule ? rule : old->next;
	return old;
}
