/* How rules are made and put into the table. Private to lib/access. */
#pragma once

#include "access/access.h"

/* Creates a rule with no settings and no members. */
struct hnb_rule *rule_create(struct bytes identity);

/* In the place of a membership's end: the member is removed, whatever was noted before. */
#define MEMBER_REMOVED 0

/* A rule is filled with notes, in any order and with repeats, and is then resolved once. */
void rule_note_member(struct hnb_rule *rule, imsi_t imsi, date_t expires);
void rule_note_site(struct hnb_rule *rule, const struct site *site);
void rule_resolve(struct hnb_rule *rule, date_t now);

/* A copy whose members are notes again, so that it can be changed and resolved. */
struct hnb_rule *rule_reopen(const struct hnb_rule *old);

/* The first time after this one at which the entry or one of its memberships ends. */
date_t rule_next_expiry(const struct hnb_rule *rule, date_t time);

/*
 * Stores the rule for an HNB identity, or removes that identity's rule if `rule` is NULL. Returns
 * the previous rule, or NULL.
 */
struct hnb_rule *access_put(struct access_lists *lists, struct bytes identity,
			    struct hnb_rule *rule);

/*
 * The functions below are for loading, before any worker can see the lists. They only collect the
 * rows, in any order and with duplicates, and access_finish() sorts and merges them. So loading
 * time depends on the files' size, and not on how many rows name one HNB.
 */
struct hnb_rule *access_rule_to_fill(struct access_lists *lists, struct bytes identity);
void access_finish(struct access_lists *lists, date_t now);
