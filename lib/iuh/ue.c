#include "iuh/ue.h"

#include "base/counters.h"
#include "iuh/connection.h"

enum {
	CONTEXT_ID_LIMIT = 1 << 24,
	EVICTION_STEPS = 64,
};

struct ue *ue_find(const struct shard *shard, const struct hnb *hnb, uint32_t context_id)
{
	struct ue *ue = HASH_FIND(&shard->ues_by_context, context_id, struct ue, by_context);

	return ue && ue->hnb == hnb ? ue : NULL;
}

static uint64_t identity_key(const struct shard *shard, const struct hnb *hnb,
			     const struct ue_identity *identity)
{
	return hash_key_of(&shard->ues_by_identity, ue_identity_bytes(identity)) + pool_handle(hnb);
}

static struct ue *find_by_identity(const struct shard *shard, const struct hnb *hnb,
				   const struct ue_identity *identity)
{
	struct hash_link *link =
		hash_find(&shard->ues_by_identity, identity_key(shard, hnb, identity));

	for (; link; link = hash_find_next(link)) {
		struct ue *ue = CONTAINER_OF(link, struct ue, by_identity);

		if (ue->hnb == hnb && bytes_equal(ue_identity_bytes(&ue->registration.identity),
						  ue_identity_bytes(identity)))
			return ue;
	}
	return NULL;
}

/* The workers take turns in the range, so an identifier is unique in the gateway, and late to
 * return. */
static uint32_t next_context_id(struct shard *shard)
{
	unsigned stride = shard->config->lcores.workers_count;

	do {
		shard->last_context_id += stride;
		if (shard->last_context_id >= CONTEXT_ID_LIMIT)
			shard->last_context_id = shard->index + stride;
	} while (hash_find(&shard->ues_by_context, shard->last_context_id));
	return shard->last_context_id;
}

static bool is_idle(const struct ue *ue)
{
	return !ue->connections[DOMAIN_CS] && !ue->connections[DOMAIN_PS];
}

static void evict(struct shard *shard, struct ue *ue)
{
	COUNT(ue_contexts_evicted);
	ue_deregister(shard, ue, HNBAP_UNSPECIFIED);
}

/* Some HNBs never de-register a UE, so a full HNB or shard gives up its longest idle context. */
static void make_room_in_hnb(struct shard *shard, struct hnb *hnb)
{
	struct ue *ue;

	TAILQ_FOREACH (ue, &hnb->ues, in_hnb) {
		if (is_idle(ue)) {
			evict(shard, ue);
			return;
		}
	}
}

/* A context that is in use goes to the back, so that it is not looked at again soon. */
static void evict_or_renew_oldest(struct shard *shard)
{
	struct ue *oldest = TAILQ_FIRST(&shard->ues_by_use);

	if (is_idle(oldest))
		evict(shard, oldest);
	else
		ue_touch(shard, oldest);
}

static void make_room_in_shard(struct shard *shard)
{
	for (unsigned i = 0; i < EVICTION_STEPS && shard->ues.in_use == shard->ues.capacity; i++)
		evict_or_renew_oldest(shard);
}

unsigned ues_age(struct shard *shard)
{
	const struct ue *oldest;
	unsigned count = 0;

	for (; count < EVICTION_STEPS && (oldest = TAILQ_FIRST(&shard->ues_by_use)) &&
	       shard->now - oldest->used_at >= shard->config->iuh.ue_idle_timeout;
	     count++)
		evict_or_renew_oldest(shard);
	return count;
}

static struct ue *ue_create(struct shard *shard, struct hnb *hnb,
			    const struct ue_registration *request)
{
	uint32_t most = shard->config->limits.ues_per_hnb;

	if (hnb->ue_count >= most)
		make_room_in_hnb(shard, hnb);
	if (hnb->ue_count >= most)
		return NULL;
	make_room_in_shard(shard);

	struct ue *ue = pool_alloc(&shard->ues);
	if (!ue)
		return NULL;
	ue->hnb = hnb;
	ue->registration = *request;
	ue->imsi = ue_identity_imsi(&request->identity);
	ue->registered_at = ue->used_at = shard->now;
	hash_insert(&shard->ues_by_context, &ue->by_context, next_context_id(shard));
	hash_insert(&shard->ues_by_identity, &ue->by_identity,
		    identity_key(shard, hnb, &request->identity));
	TAILQ_INSERT_TAIL(&hnb->ues, ue, in_hnb);
	TAILQ_INSERT_TAIL(&shard->ues_by_use, ue, in_shard);
	hnb->ue_count++;
	COUNT(ues);
	return ue;
}

void ue_reject(struct shard *shard, struct hnb *hnb, const struct ue_identity *identity,
	       enum cause cause, const struct verdict *verdict)
{
	WRITER(out, VERDICT_MESSAGE_SIZE);

	COUNT(ue_rejections);
	hnb_send(shard, hnb, PPID_HNBAP, hnbap_encode_ue_reject(&out, identity, cause, verdict));
}

static void refuse(struct shard *shard, struct hnb *hnb, const struct ue_identity *identity,
		   enum cause cause, const char *reason)
{
	hnb->last_refusal = reason;
	HNB_LOG(INFO, hnb, "UE %s rejected: %s", ue_identity_text(identity).chars, reason);
	ue_reject(shard, hnb, identity, cause, NULL);
}

void ue_register(struct shard *shard, struct hnb *hnb, const struct ue_registration *request)
{
	const struct ue_identity *identity = &request->identity;
	WRITER(out, 64);

	if (hnb->state != HNB_REGISTERED) {
		refuse(shard, hnb, identity, HNBAP_HNB_NOT_REGISTERED, "the HNB is not registered");
		return;
	}
	if (ue_identity_kind(identity) == UE_ID_IMSI && !ue_identity_imsi(identity) &&
	    request->cause != REGISTRATION_EMERGENCY) {
		refuse(shard, hnb, identity, HNBAP_INVALID_UE_IDENTITY,
		       "the UE's IMSI is not valid");
		return;
	}
	/* 8.4.1: an HNB registers a UE only when it has no context for it, so ours is stale. */
	struct ue *ue = find_by_identity(shard, hnb, identity);
	if (ue)
		ue_free(shard, ue);
	ue = ue_create(shard, hnb, request);
	if (!ue) {
		refuse(shard, hnb, identity, HNBAP_OVERLOAD,
		       "no room for another UE (limits.ues, limits.ues_per_hnb)");
		return;
	}
	COUNT(ue_registrations);
	HNB_LOG(DEBUG, hnb, "UE %s has context %u", ue_identity_text(identity).chars,
		ue_context_id(ue));
	hnb_send(shard, hnb, PPID_HNBAP,
		 hnbap_encode_ue_accept(&out, identity, ue_context_id(ue), MEMBERSHIP_UNSTATED));
}

void ue_touch(struct shard *shard, struct ue *ue)
{
	ue->used_at = shard->now;
	TAILQ_REMOVE(&shard->ues_by_use, ue, in_shard);
	TAILQ_INSERT_TAIL(&shard->ues_by_use, ue, in_shard);
	TAILQ_REMOVE(&ue->hnb->ues, ue, in_hnb);
	TAILQ_INSERT_TAIL(&ue->hnb->ues, ue, in_hnb);
}

void ue_deregister(struct shard *shard, struct ue *ue, enum cause cause)
{
	WRITER(out, 64);

	hnb_send(shard, ue->hnb, PPID_HNBAP,
		 hnbap_encode_ue_deregister(&out, ue_context_id(ue), cause));
	ue_free(shard, ue);
}

void ue_free(struct shard *shard, struct ue *ue)
{
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++)
		if (ue->connections[domain])
			connection_abandon(shard, ue->connections[domain]);
	hash_remove(&ue->by_context);
	hash_remove(&ue->by_identity);
	TAILQ_REMOVE(&ue->hnb->ues, ue, in_hnb);
	TAILQ_REMOVE(&shard->ues_by_use, ue, in_shard);
	ue->hnb->ue_count--;
	pool_free(&shard->ues, ue);
	COUNT_BY(ues, -1);
}
