/*
 * Relocation over Iurh (TS 25.467 5.7.2): a UE's connections change HNB, unseen by the core. This
 * is what passes between the target's shard (move_target.c) and the source's (move_source.c).
 */
#pragma once

#include "iuh/bearer.h"
#include "iuh/facts.h"
#include "iuh/mobility.h"

enum {
	/* Milliseconds that a move may take, from the source's RNA or the TNL UPDATE. */
	MOVE_TIME = 30000
};

/* What has moved. Its pointers mean nothing; the connections' segments follow. */
struct luggage {
	struct ue ue;
	struct ue_facts facts;
	struct {
		struct connection connection; /* with no reference if there is none */
		unsigned bearer_count;
		struct bearer bearers[MAX_BEARERS_PER_CONNECTION];
	} domains[DOMAIN_COUNT];
};

/* TS 25.469 8.2.2: it has given an address for direct Iurh, or has connected to the gateway's. */
static inline bool hnb_speaks_iurh(const struct shard *shard, const struct hnb *hnb)
{
	return shard->config->mobility.iurh != IURH_OFF &&
	       (hnb->cell.iurh_address.family || pool_find(&shard->hnbs, hnb->iurh));
}

/* consent.c: whether the UE's HNB agrees to a move to this cell, as far as can be seen. */
bool consent_is_given(const struct shard *shard, const struct ue *ue, uint64_t cell);
/* The Iurh connection of a move outlasts it, and the way back may be prepared on that. */
void consent_note_arrival(const struct shard *shard, struct ue *ue, uint64_t source_cell);
