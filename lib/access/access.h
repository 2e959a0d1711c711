/*
 * The access lists: what the operator has said of each HNB, and who its members are. One management
 * thread at a time changes them, while the workers read. A rule that can be found never changes; it
 * is replaced, and is freed once every worker has finished a round. So a worker must not keep a
 * rule.
 */
#pragma once

#include "config/config.h"

#include <stdatomic.h>

enum hnb_status {
	HNB_ALLOWED,
	HNB_BLOCKED,
};

extern const char *const hnb_status_names[];

#define UNBOUND UINT32_MAX

struct hnb_rule {
	_Atomic(struct hnb_rule *) next;
	imsi_t *members; /* in order */
	struct site *sites;
	uint32_t member_count, site_count;
	uint32_t status, access_mode, cell, csg_id; /* each may be UNBOUND */
	struct ip_prefix source;		    /* with no family if any will do */
	uint8_t identity_len;
	uint8_t identity[];
};

struct access_lists {
	_Atomic(struct hnb_rule *) *buckets;
	uint32_t mask;
	uint64_t seed;
	size_t hnb_count, member_count; /* for the management threads */
};

/* Reads the lists and then the saved changes. NULL with "FILE:LINE:COLUMN: cause" if any is bad. */
struct access_lists *access_load(const struct access_config *config, struct failure *failure);
void access_free(struct access_lists *lists);

/* NULL for an HNB that the lists do not name. */
const struct hnb_rule *access_find(const struct access_lists *lists, struct bytes identity);
bool rule_has_member(const struct hnb_rule *rule, imsi_t imsi);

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

/* Returns once the change is on disk. */
bool access_save(const char *path, const struct access_change *change, struct failure *failure);

/* Returns the rule that it has replaced, or NULL. */
struct hnb_rule *access_apply(struct access_lists *lists, const struct access_change *change);
void rule_free(struct hnb_rule *rule);

/* For loading, while no worker sees the lists. Members may come in any order until the sort. */
struct access_lists *access_create(size_t expected_hnbs);
struct hnb_rule *access_rule_to_fill(struct access_lists *lists, struct bytes identity);
void rule_append_member(struct hnb_rule *rule, imsi_t imsi);
void access_sort(struct access_lists *lists);

/* The text has a NUL after it. Lists are read before access_sort(), and changes after it. */
bool access_read_list(struct access_lists *lists, const char *path, struct bytes text,
		      struct failure *failure);
bool access_read_changes(struct access_lists *lists, const char *path, struct bytes text,
			 struct failure *failure);

/* 0, and why, for a bad one, such as one that a spreadsheet has taken for a number. */
imsi_t access_parse_imsi(const char *text, struct failure *failure);
