/* The transport addresses in an item of a list of RABs: which to take, and what to put there. */
#pragma once

#include "iuh/bearer.h"

/* The context of an editor, for one message. */
struct assignment {
	struct shard *shard;
	struct connection *connection;
	struct rab_ids failed; /* by the gateway, which takes them out of the message */
	uint8_t causes[RANAP_MAX_RABS];
};

/* Notes, counts and logs that the gateway fails a RAB. */
enum rab_action rab_fail(struct assignment *assignment, const struct rab *rab,
			 enum ranap_cause cause);

/*
 * These leave in rab->end the peer's end that the gateway will use, and return false if it can use
 * none. What an HNB's item leaves out is taken from the bearer.
 */
bool rab_choose_core_end(const struct assignment *assignment, struct rab *rab);
bool rab_choose_hnb_end(const struct assignment *assignment, struct rab *rab,
			const struct bearer *bearer);

/* Makes an item of a RAB ASSIGNMENT RESPONSE name an end, if it has named none or half of one. */
void rab_add_end(struct rab *rab, enum cn_domain domain);

enum rab_action rab_give_own_end_to_hnb(const struct shard *shard, const struct bearer *bearer,
					struct rab *rab);
enum rab_action rab_give_own_end_to_core(const struct shard *shard, const struct bearer *bearer,
					 struct rab *rab);

/* The editor for a list in `direct` mode, or NULL. It fails the RABs that the HNB cannot reach. */
rab_editor *rab_direct_editor_for(unsigned list_id, bool request);
