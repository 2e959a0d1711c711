/*
 * A worker's history of what it, or the core, has refused HNBs and their UEs, so that an operator
 * can ask why afterwards. It has a fixed size. An HNB's refusals are all in one group of entries,
 * so an HNB that is refused all the time pushes out mostly its own.
 */
#pragma once

#include "base/address.h"
#include "base/identity.h"

enum {
	REFUSAL_GROUPS = 128,
	REFUSALS_PER_GROUP = 32,
};

/* A refusal that is repeated keeps its entry. */
struct past_refusal {
	const char *reason; /* a constant string; NULL in an unused entry */
	imsi_t imsi;	    /* 0 if the HNB itself was refused, or the UE's IMSI is unknown */
	uint8_t nas_cause;  /* the MM or GMM cause of a rejection by the core, or 0 */
	uint32_t count;
	millis_t first_at, last_at;
	millis_t left_at; /* when the HNB's association has ended since, or 0 */
	struct ip_address address;
	struct hnb_identity identity;
};

struct refusal_group {
	/* What a search reads, apart from the entries so that it takes few cache lines. */
	struct refusal_key {
		uint32_t hnb, refusal; /* hashes */
		uint64_t serial;       /* higher for a later refusal, and 0 in an unused entry */
	} keys[REFUSALS_PER_GROUP];
	struct past_refusal entries[REFUSALS_PER_GROUP];
};

struct refusals {
	uint64_t last_serial;
	struct refusal_group groups[REFUSAL_GROUPS];
};

/* Takes a refusal's reason, IMSI, cause, address and identity, and its time in last_at. */
void refusals_add(struct refusals *refusals, const struct past_refusal *refusal);

/* The latest of this HNB, or NULL. */
const struct past_refusal *refusals_find(const struct refusals *refusals, struct bytes identity);

void refusals_note_departure(struct refusals *refusals, struct bytes identity, millis_t now);
