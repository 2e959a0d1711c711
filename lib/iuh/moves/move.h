/*
 * Relocation over Iurh (TS 25.467 5.7.2): a UE's connections change HNB, unseen by the core. This
 * is what passes between the target's shard (target.c) and the source's (source.c).
 */
#pragma once

#include "iuh/bearer.h"
#include "iuh/facts.h"

enum {
	/* How many milliseconds a move may take, from the source's RNA or the TNL UPDATE. */
	MOVE_TIME = 30000
};

/*
 * The payload of a struct move_result. Its pointers mean nothing at the target. After it come the
 * downlink segments that each connection had collected.
 */
struct moved_ue {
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
