/*
 * The table of rules, with open addressing. To grow, it fills a larger array of slots and then
 * publishes that, so a worker finds every rule in whichever array it has begun to search.
 */
#include "access/rule.h"

#include <stdlib.h>
#include <xxhash.h>

enum {
	LEAST_SLOTS = 16
};

typedef _Atomic(struct hnb_rule *) rule_slot_t;

struct rule_slots {
	size_t mask;
	size_t used;		     /* by rules and by marks of removal; at most half of all */
	struct rule_slots *outgrown; /* the earlier array, which a worker may still be reading */
	rule_slot_t at[];
};

/* Takes the place of a removed rule, so that searches go on past it. No identity is empty. */
static struct hnb_rule removed;

static struct rule_slots *slots_create(size_t rules)
{
	size_t count = LEAST_SLOTS;

	while (count < 2 * rules)
		count *= 2;

	struct rule_slots *slots = must_calloc(1, sizeof(*slots) + count * sizeof(rule_slot_t));
	slots->mask = count - 1;
	return slots;
}

struct access_lists *access_create(size_t expected_hnbs)
{
	struct access_lists *lists = must_calloc(1, sizeof(*lists));

	lists->slots = slots_create(expected_hnbs);
	lists->seed = random_seed();
	lists->next_expiry = DATE_NEVER;
	return lists;
}

struct hnb_rule *rule_create(struct bytes identity)
{
	struct hnb_rule *rule = must_calloc(1, sizeof(*rule) + identity.len);

	rule->status = rule->access_mode = rule->cell = rule->csg_id = UNBOUND;
	rule->expires = DATE_NEVER;
	rule->identity_len = identity.len;
	memcpy(rule->identity, identity.data, identity.len);
	return rule;
}

void rule_free(struct hnb_rule *rule)
{
	if (!rule)
		return;
	free(rule->members);
	free(rule->terms);
	free(rule->sites);
	free(rule->tunnel_identity);
	free(rule);
}

void access_free_outgrown_tables(struct access_lists *lists)
{
	struct rule_slots *slots = lists->slots;

	while (slots->outgrown) {
		struct rule_slots *outgrown = slots->outgrown;

		slots->outgrown = outgrown->outgrown;
		free(outgrown);
	}
}

void access_free(struct access_lists *lists)
{
	size_t cursor = 0;

	if (!lists)
		return;
	for (struct hnb_rule *rule; (rule = access_next(lists, &cursor));)
		rule_free(rule);
	access_free_outgrown_tables(lists);
	access_free(lists->overridden);
	free(lists->slots);
	free(lists);
}

struct hnb_rule *access_next(const struct access_lists *lists, size_t *cursor)
{
	const struct rule_slots *slots = lists->slots;

	while (*cursor <= slots->mask) {
		struct hnb_rule *rule = slots->at[(*cursor)++];

		if (rule && rule != &removed)
			return rule;
	}
	return NULL;
}

/* Gives the rule and returns its slot, or gives NULL and returns the free slot for it. */
static rule_slot_t *search(struct rule_slots *slots, uint64_t seed, struct bytes identity,
			   struct hnb_rule **rule)
{
	size_t i = XXH3_64bits_withSeed(identity.data, identity.len, seed) & slots->mask;

	while ((*rule = slots->at[i]) &&
	       (*rule == &removed || !bytes_equal(rule_identity(*rule), identity)))
		i = (i + 1) & slots->mask;
	return &slots->at[i];
}

const struct hnb_rule *access_find(const struct access_lists *lists, struct bytes identity)
{
	struct hnb_rule *rule;

	search(lists->slots, lists->seed, identity, &rule);
	return rule;
}

static void grow(struct access_lists *lists)
{
	struct rule_slots *slots = slots_create(lists->hnb_count + lists->hnb_count / 2);
	struct hnb_rule *rule, *none;

	for (size_t cursor = 0; (rule = access_next(lists, &cursor));)
		atomic_init(search(slots, lists->seed, rule_identity(rule), &none), rule);
	slots->used = lists->hnb_count;
	slots->outgrown = lists->slots;
	lists->slots = slots;
}

struct hnb_rule *access_put(struct access_lists *lists, struct bytes identity,
			    struct hnb_rule *rule)
{
	struct rule_slots *slots = lists->slots;
	struct hnb_rule *old;
	rule_slot_t *slot = search(slots, lists->seed, identity, &old);

	if (!old && !rule)
		return NULL;
	*slot = rule ? rule : &removed;
	lists->hnb_count += !!rule - !!old;
	lists->member_count += rule ? rule->present_members : 0;
	lists->member_count -= old ? old->present_members : 0;
	if (!old && ++slots->used > (slots->mask + 1) / 2)
		grow(lists);
	return old;
}

static int compare_imsis(const void *a, const void *b)
{
	return COMPARE(*(const imsi_t *)a, *(const imsi_t *)b);
}

bool rule_has_member(const struct hnb_rule *rule, imsi_t imsi)
{
	return rule && rule->present_members &&
	       bsearch(&imsi, rule->members, rule->present_members, sizeof(imsi), compare_imsis);
}
