/* How rules are made and put into the table. Private to lib/access. */
#pragma once

#include "access/access.h"

/* A rule that says nothing yet. */
struct hnb_rule *rule_create(struct bytes identity);

/*
 * Makes a rule the one for an identity or, given NULL, leaves the identity without one. Returns the
 * rule that was there, or NULL.
 */
struct hnb_rule *access_put(struct access_lists *lists, struct bytes identity,
			    struct hnb_rule *rule);

/*
 * The rest is for loading, while no worker sees the lists. Rows are only noted, in any order and
 * with repeats, and access_finish() works out the result. So the time grows with the files' size,
 * however many rows name one HNB.
 */
struct hnb_rule *access_rule_to_fill(struct access_lists *lists, struct bytes identity);
void rule_note_member(struct hnb_rule *rule, imsi_t imsi, date_t expires);
void rule_note_site(struct hnb_rule *rule, const struct site *site);
void access_note_change(struct access_lists *lists, const struct access_change *change);
void access_finish(struct access_lists *lists, date_t now);
