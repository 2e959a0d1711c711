/* A UE's context at one HNB (TS 25.469 8.4 and 8.5). */
#pragma once

#include "iuh/hnb.h"

struct ue {
	struct hash_link by_context; /* the key is its Context-ID */
	struct hnb *hnb;
	struct connection *connections[DOMAIN_COUNT];
	TAILQ_ENTRY(ue) in_hnb, in_shard;
	millis_t used_at;
	struct hash_link by_identity;
	imsi_t imsi; /* from its registration or from COMMON ID; 0 until known */
	millis_t registered_at;
	struct ue_registration registration;
};

static inline uint32_t ue_context_id(const struct ue *ue)
{
	return (uint32_t)ue->by_context.key;
}

/* Only contexts that this HNB was given are found. */
struct ue *ue_find(const struct shard *shard, const struct hnb *hnb, uint32_t context_id);

void ue_register(struct shard *shard, struct hnb *hnb, const struct ue_registration *request);
void ue_reject(struct shard *shard, struct hnb *hnb, const struct ue_identity *identity,
	       enum cause cause, const struct verdict *verdict);

/* Marks it as the most recently used. */
void ue_touch(struct shard *shard, struct ue *ue);

/* De-registers a bounded number of contexts that have been idle too long, and returns the work
 * done. */
unsigned ues_age(struct shard *shard);

/* Releases its connections towards the core. The first also tells the HNB. */
void ue_deregister(struct shard *shard, struct ue *ue, enum cause cause);
void ue_free(struct shard *shard, struct ue *ue);
