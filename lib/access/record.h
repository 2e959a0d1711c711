/*
 * A record is the sum of all saved changes to one HNB's entry, as a JSON object. So the store grows
 * with what differs from the lists, and not with the number of changes. There are three forms:
 *
 *   {"entry": {...}}   the whole entry, in the form of entry.h, whatever the lists say
 *   {"entry": null}    no entry, whatever the lists say
 *   {"status": "block", "members": {"001010000000001": true, "001010000000002": false},
 *    "creates": true}  amendments to the lists' entry. A member is added or removed. Without
 *                      "creates", they apply only if the lists have an entry.
 *
 * A single change is a record too. The functions that return JSON give a new reference.
 */
#pragma once

#include "access/access.h"

#include <jansson.h>

json_t *record_of_change(const struct access_change *change);

/* The entry may be NULL, for none. */
json_t *record_of_entry(const json_t *entry);

/* The record that has the effect of both. It takes the reference to `older`, which may be NULL. */
json_t *record_merge(json_t *older, json_t *newer, struct bytes identity, date_t now);

/*
 * Works out the rule for an HNB from the one that the lists give it, if any, and its record. The
 * rule is for rule_free(), and is NULL if the HNB has no entry. Fails if the record is malformed.
 */
bool record_to_rule(const json_t *record, const struct hnb_rule *listed, struct bytes identity,
		    date_t now, struct hnb_rule **rule, struct failure *failure);

/* Returns NULL for text that is no JSON object. */
json_t *record_parse(struct bytes text);
