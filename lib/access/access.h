/*
 * The access lists in memory: a rule for each HNB, with the operator's settings for it and its
 * members. One management thread at a time changes the lists, while the workers read them. A rule
 * in the table is never modified. A changed copy replaces it, and the old one is freed once every
 * worker has finished a round of its loop. So a worker must not keep a pointer to a rule from one
 * round to the next.
 */
#pragma once

#include "access/date.h"
#include "config/config.h"

#include <stdatomic.h>

enum hnb_status {
	HNB_ALLOWED,
	HNB_BLOCKED,
};

extern const char *const hnb_status_names[];

/* The value of a column that the lists leave empty for an HNB. */
#define UNBOUND UINT32_MAX

struct membership_term {
	imsi_t imsi;
	date_t expires;
	uint32_t order; /* among the HNB's member rows, while loading */
};

struct hnb_rule {
	imsi_t *members;	       /* those whose membership has not expired, sorted */
	struct membership_term *terms; /* the memberships with an expiry date, past or future */
	struct site *sites;
	char *tunnel_identity; /* the security gateway's name for the HNB, or NULL */
	uint32_t present_members, term_count, site_count;
	/* This includes former members, so that a cell stays closed when the last has gone. */
	uint32_t member_count;
	uint32_t status, access_mode, cell, csg_id; /* each may be UNBOUND */
	struct ip_prefix source; /* the addresses that it may connect from; no family means any */
	date_t expires;		 /* when the HNB's entry expires */
	bool has_expired;	 /* if so, its status is HNB_BLOCKED */
	bool has_stated_end;	 /* some row has given an expiry date, or "never" */
	bool is_saved;		 /* a saved change has made it, not the lists alone */
	uint8_t identity_len;
	uint8_t identity[];
};

struct rule_slots;

struct access_lists {
	_Atomic(struct rule_slots *) slots;
	uint64_t seed;

	/* The rest is for the management threads. */
	size_t hnb_count, member_count;
	date_t now;			 /* the time up to which expiries have been applied */
	date_t next_expiry;		 /* no further entry or membership expires before this */
	size_t list_rows[MAX_LISTS];	 /* the number of rows in each file of access.lists */
	struct access_lists *overridden; /* the lists' own rules that saved changes have replaced */
};

struct access_lists *access_create(size_t expected_hnbs);
void access_free(struct access_lists *lists);

/* NULL for an HNB that the lists do not name. */
const struct hnb_rule *access_find(const struct access_lists *lists, struct bytes identity);
bool rule_has_member(const struct hnb_rule *rule, imsi_t imsi);

static inline struct bytes rule_identity(const struct hnb_rule *rule)
{
	return (struct bytes){rule->identity, rule->identity_len};
}

/*
 * Iterates over the rules: start with *cursor at 0, and stop at NULL. Only for management threads.
 */
struct hnb_rule *access_next(const struct access_lists *lists, size_t *cursor);

enum access_verb {
	ACCESS_ALLOW,
	ACCESS_BLOCK,
	ACCESS_FORGET,
	ACCESS_ADD, /* these two name a member */
	ACCESS_REMOVE,
};

extern const char *const access_verb_names[];

struct access_change {
	uint32_t verb;
	struct hnb_identity identity;
	imsi_t imsi;
};

/*
 * Expires the entries and memberships that are due, and logs each. Returns how many rules were
 * replaced. `replaced` is set to an array of the old rules, which the caller frees.
 */
size_t access_expire(struct access_lists *lists, date_t now, struct hnb_rule ***replaced);

/*
 * These free a replaced rule, and the hash tables that larger ones have replaced. Call them only
 * after every worker has finished a round since the replacement.
 */
void rule_free(struct hnb_rule *rule);
void access_free_outgrown_tables(struct access_lists *lists);
