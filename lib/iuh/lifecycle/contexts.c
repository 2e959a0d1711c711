#include "iuh/lifecycle/contexts.h"

#include "base/counters.h"
#include "iuh/lifecycle/release.h"
#include "iuh/output/hnb.h"

#include <stdlib.h>

enum {
	EVICTION_STEPS = 64,
	CONTEXT_ID_TRIES = 64,
};

/* Returns a Context-ID that no UE of the gateway has, or 0. */
static uint32_t unused_context_id(struct shard *shard, const struct hnb *hnb)
{
	bool may_choose_its_own = shard->config->access.unregistered_ue == POLICY_ACCEPT;

	for (unsigned i = 0; i < CONTEXT_ID_TRIES; i++) {
		uint32_t id = context_id_draw(&shard->context_ids);

		if (!ue_find_anywhere(shard, id) && !context_id_is_lent(&shard->context_ids, id) &&
		    !(may_choose_its_own && ue_find(shard, hnb, id)))
			return id;
	}
	return 0;
}

static void evict(struct shard *shard, struct ue *ue, const char *event)
{
	if (!ue_ends_when_idle(ue))
		COUNT(ue_contexts_evicted);
	else if (ue->retirement == HNBAP_UE_REGISTERED_IN_ANOTHER_HNB)
		COUNT(ues_superseded);
	if (ue_ends_when_idle(ue))
		ue_deregister(shard, ue, ue->retirement, "it has no connection left");
	else
		ue_deregister(shard, ue, HNBAP_UNSPECIFIED, event);
}

/* Some HNBs never de-register a UE, so a full HNB or shard gives up its longest idle context. */
static void make_room_in_hnb(struct shard *shard, struct hnb *hnb)
{
	struct ue *ue;

	TAILQ_FOREACH (ue, &hnb->ues, in_hnb) {
		if (ue_is_idle(ue)) {
			evict(shard, ue, "limits.ues_per_hnb is reached");
			return;
		}
	}
}

/* A context that is in use goes to the back, so that it is not looked at again soon. */
static void evict_or_renew_oldest(struct shard *shard, const char *event)
{
	struct ue *oldest = TAILQ_FIRST(&shard->ues_by_use);

	if (ue_is_idle(oldest))
		evict(shard, oldest, event);
	else
		ue_touch(shard, oldest);
}

static void make_room_in_shard(struct shard *shard)
{
	for (unsigned i = 0; i < EVICTION_STEPS && shard->ues.in_use == shard->ues.capacity; i++)
		evict_or_renew_oldest(shard, "limits.ues is reached");
}

unsigned ues_age(struct shard *shard)
{
	const struct ue *oldest;
	unsigned count = 0;

	for (; count < EVICTION_STEPS && (oldest = TAILQ_FIRST(&shard->ues_by_use)) &&
	       (ue_is_due_to_retire(oldest) ||
		shard->now - oldest->used_at >= fsm_timeout(&ue_fsm, UE_REGISTERED, shard->config));
	     count++)
		evict_or_renew_oldest(shard, "iuh.ue_idle_timeout has passed");
	return count;
}

static struct ue *insert_context(struct shard *shard, struct hnb *hnb, uint64_t key)
{
	struct ue *ue = pool_alloc(&shard->ues);
	if (!ue)
		return NULL;
	ue->hnb = hnb;
	ue->retirement = HNBAP_UNSPECIFIED;

	ue->registered_at = ue->used_at = shard->now;
	hash_insert(&shard->ues_by_context, &ue->by_context, key);
	TAILQ_INSERT_TAIL(&hnb->ues, ue, in_hnb);
	TAILQ_INSERT_TAIL(&shard->ues_by_use, ue, in_shard);
	hnb->ue_count++;
	COUNT(ues);
	return ue;
}

static struct ue *add_context(struct shard *shard, struct hnb *hnb, uint64_t key)
{
	uint32_t most = shard->config->limits.ues_per_hnb;

	if (hnb->ue_count >= most)
		make_room_in_hnb(shard, hnb);
	if (hnb->ue_count >= most)
		return NULL;
	make_room_in_shard(shard);
	return insert_context(shard, hnb, key);
}

static void set_registration(struct shard *shard, struct ue *ue,
			     const struct ue_registration *registration)
{
	ue->registration = *registration;
	hash_insert(&shard->ues_by_identity, &ue->by_identity,
		    ue_identity_key(shard, ue->hnb, &registration->identity));
}

struct ue *ue_create(struct shard *shard, struct hnb *hnb,
		     const struct ue_registration *registration, enum ue_state state,
		     enum admission admission)
{
	uint32_t context_id = unused_context_id(shard, hnb);
	struct ue *ue = context_id ? add_context(shard, hnb, context_id) : NULL;

	if (!ue)
		return NULL;
	set_registration(shard, ue, registration);
	ue->imsi = ue_identity_imsi(&registration->identity);
	ue->admission = admission;
	ue_enter(shard, ue, state,
		 state == UE_EXPECTED ? "RELOCATION REQUEST" : "UE REGISTER REQUEST");
	return ue;
}

static struct ue *add_unidentified(struct shard *shard, struct hnb *hnb, uint32_t context_id,
				   enum ue_state state, const char *event)
{
	struct ue *ue = add_context(shard, hnb, ue_own_choice_key(hnb, context_id));

	if (!ue)
		return NULL;
	ue->registration.cause = REGISTRATION_NORMAL;
	ue->admission = ADMIT_FOR_EMERGENCY; /* until it is known who it is */
	ue_enter(shard, ue, state, event);
	return ue;
}

struct ue *ue_reserve_place(struct shard *shard, struct hnb *hnb, uint32_t context_id)
{
	return add_unidentified(shard, hnb, context_id, UE_RESERVED, "RELOCATION COMPLETE");
}

struct ue *ue_create_unregistered(struct shard *shard, struct hnb *hnb, uint32_t context_id)
{
	struct ue *ue = add_unidentified(shard, hnb, context_id, UE_UNREGISTERED, "RUA CONNECT");

	/* The context ends unless it gets a connection, as the HNB may reuse the ID. */
	if (ue)
		ue_touch(shard, ue);
	return ue;
}

struct ue *ue_restore(struct shard *shard, struct hnb *hnb, const struct ue *model,
		      uint32_t context_id, bool is_hnbs_choice)
{
	uint64_t key = is_hnbs_choice ? ue_own_choice_key(hnb, context_id) : context_id;
	struct ue *ue = ue_find(shard, hnb, context_id) ? NULL : insert_context(shard, hnb, key);

	if (!ue)
		return NULL;
	if (is_hnbs_choice)
		ue->registration = model->registration;
	else
		set_registration(shard, ue, &model->registration);
	ue->imsi = model->imsi;
	ue->registered_at = model->registered_at;
	ue->admission = model->admission;
	ue->retirement = model->retirement;
	ue->announced = model->announced && model->imsi;
	ue->is_proven = model->is_proven;
	ue_enter(shard, ue, model->state == UE_RETIRING ? UE_REGISTERED : model->state,
		 "its record");
	ue_enter(shard, ue, model->state, "its record");
	ue_touch(shard, ue);
	return ue;
}

void ue_take_reserved_place(struct shard *shard, struct ue *ue,
			    const struct ue_registration *registration, imsi_t imsi)
{
	struct ue *earlier = registration->identity.len
				     ? ue_find_by_identity(shard, ue->hnb, &registration->identity)
				     : NULL;
	uint32_t context_id = ue_context_id(ue);

	if (earlier)
		ue_deregister(shard, earlier, HNBAP_UNSPECIFIED,
			      "it has come over Iurh with another Context-ID");
	hash_remove(&ue->by_context);
	hash_insert(&shard->ues_by_context, &ue->by_context, context_id);
	set_registration(shard, ue, registration);
	ue_identify(shard, ue, imsi, "its source has named it, after none -> reserved");
	ue_enter(shard, ue, UE_REGISTERED, "it has come over Iurh");
	ue->has_lent_id = true;
}

void ue_deregister(struct shard *shard, struct ue *ue, enum cause cause, const char *event)
{
	for (enum cn_domain domain = 0; ue_is_unknown_to_hnb(ue) && domain < DOMAIN_COUNT; domain++)
		if (ue->connections[domain])
			connection_fail(shard, ue->connections[domain], RUA_NETWORK_RELEASE);
	if (!ue_is_unknown_to_hnb(ue))
		ue_send_deregister(shard, ue->hnb, ue_context_id(ue), cause);
	ue_free(shard, ue, event);
}

void ue_free(struct shard *shard, struct ue *ue, const char *event)
{
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++)
		if (ue->connections[domain])
			connection_abandon(shard, ue->connections[domain]);
	ue_enter(shard, ue, UE_NONE, event);
	if (ue->announced)
		ue_tell_gone(shard, pool_handle(ue), ue->imsi);
	if (ue->has_lent_id)
		ue_tell_id_ended(shard, ue_context_id(ue));
	free(ue->facts);
	free(ue->invitations);
	hash_remove(&ue->by_context);
	hash_remove(&ue->by_identity);
	TAILQ_REMOVE(&ue->hnb->ues, ue, in_hnb);
	TAILQ_REMOVE(&shard->ues_by_use, ue, in_shard);
	ue->hnb->ue_count--;
	pool_free(&shard->ues, ue);
	COUNT_BY(ues, -1);
}
