/* Creates and ends UE contexts, and evicts idle ones when room or their time runs out. */
#pragma once

#include "iuh/connection.h"

/* De-registers a bounded number of contexts that have been idle too long. Returns its work. */
unsigned ues_age(struct shard *shard);

/* Returns NULL if there is no room. */
struct ue *ue_create(struct shard *shard, struct hnb *hnb,
		     const struct ue_registration *registration, enum ue_state state,
		     enum admission admission);

/* Reserves a context for a UE that comes over Iurh with its Context-ID. NULL if there is no room.
 */
struct ue *ue_reserve_place(struct shard *shard, struct hnb *hnb, uint32_t context_id);

/* Creates a context for an HNB that skips UE registration. Returns NULL if there is no room. */
struct ue *ue_create_unregistered(struct shard *shard, struct hnb *hnb, uint32_t context_id);

/* Creates the context that an earlier process had. NULL if there is no room, or it exists. */
struct ue *ue_restore(struct shard *shard, struct hnb *hnb, const struct ue *model,
		      uint32_t context_id, bool is_hnbs_choice);

/* The UE has come, and brings the registration that it had at the source. */
void ue_take_reserved_place(struct shard *shard, struct ue *ue,
			    const struct ue_registration *registration, imsi_t imsi);

/* Tells the HNB that the context has ended, and frees it. */
void ue_deregister(struct shard *shard, struct ue *ue, enum cause cause, const char *event);

/* Releases the UE's connections towards the core, and frees its context. `event` is for the log. */
void ue_free(struct shard *shard, struct ue *ue, const char *event);
