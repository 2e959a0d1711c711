#include "iuh/ue.h"

#include "base/counters.h"
#include "iuh/connection.h"

#include <stdlib.h>

enum {
	EVICTION_STEPS = 64,
	CONTEXT_ID_TRIES = 64,
};

static const struct fsm_state ue_states[] = {
	[UE_NONE] = {.next = FSM_TO(UE_REGISTERED) | FSM_TO(UE_RESERVED) | FSM_TO(UE_EXPECTED) |
			     FSM_TO(UE_UNREGISTERED)},
	[UE_REGISTERED] = {"registered", "The HNB and the gateway both have it",
			   .next = FSM_TO(UE_RETIRING) | FSM_TO(UE_NONE),
			   .timer = FSM_SETTING(struct config, iuh.ue_idle_timeout)},
	[UE_RESERVED] = {"reserved",
			 "It keeps a place for a UE that is coming over Iurh with its Context-ID",
			 .next = FSM_TO(UE_REGISTERED) | FSM_TO(UE_NONE)},
	[UE_EXPECTED] =
		{"expected",
		 "It was made for a hand-in, and ends with its connections unless the UE arrives",
		 .next = FSM_TO(UE_REGISTERED) | FSM_TO(UE_RETIRING) | FSM_TO(UE_UNREGISTERED) |
			 FSM_TO(UE_NONE)},
	[UE_RETIRING] = {"retiring", "It is de-registered once its connections have ended",
			 .next = FSM_TO(UE_REGISTERED) | FSM_TO(UE_UNREGISTERED) | FSM_TO(UE_NONE)},
	[UE_UNREGISTERED] =
		{"unregistered",
		 "The HNB has no registration for it, and it ends silently with its connections",
		 .next = FSM_TO(UE_NONE)},
};

const struct fsm ue_fsm = {"UE context", ue_states, ARRAY_SIZE(ue_states)};

struct text ue_label(const struct ue *ue)
{
	return ue->imsi ? text_printf("UE %s", imsi_text(ue->imsi).chars)
			: text_printf("UE with context %u", ue_context_id(ue));
}

bool ue_is_debugged(const struct shard *shard, const struct ue *ue)
{
	return (ue->imsi && ue->imsi == shard->debugged.imsi) || hnb_is_debugged(shard, ue->hnb);
}

void ue_enter(struct shard *shard, struct ue *ue, enum ue_state state, const char *event)
{
	DEBUG_ASSERT(pool_holds(&shard->ues, ue) && pool_holds(&shard->hnbs, ue->hnb));
	FSM_TRANSITION(&ue_fsm, ue->state, state, ue_is_debugged(shard, ue), ue_label(ue).chars,
		       event);
}

/* For a Context-ID that the HNB has chosen, and that other HNBs may therefore have too. */
static uint64_t own_choice_key(const struct hnb *hnb, uint32_t context_id)
{
	return ((uint32_t)pool_handle(hnb) + 1ULL) << 32 | context_id;
}

bool ue_has_emergency(const struct ue *ue)
{
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++)
		if (ue->connections[domain] && ue->connections[domain]->emergency)
			return true;
	return false;
}

struct ue *ue_find_anywhere(const struct shard *shard, uint32_t context_id)
{
	return HASH_FIND(&shard->ues_by_context, context_id, struct ue, by_context);
}

struct ue *ue_find(const struct shard *shard, const struct hnb *hnb, uint32_t context_id)
{
	struct ue *ue = HASH_FIND(&shard->ues_by_context, context_id, struct ue, by_context);

	return ue && ue->hnb == hnb
		       ? ue
		       : HASH_FIND(&shard->ues_by_context, own_choice_key(hnb, context_id),
				   struct ue, by_context);
}

static uint64_t identity_key(const struct shard *shard, const struct hnb *hnb,
			     const struct ue_identity *identity)
{
	return hash_key_of(&shard->ues_by_identity, ue_identity_bytes(identity)) + pool_handle(hnb);
}

struct ue *ue_find_by_identity(const struct shard *shard, const struct hnb *hnb,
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

/* One that no UE of the gateway has, or 0. */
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

static void evict(struct shard *shard, struct ue *ue)
{
	if (!ue_ends_when_idle(ue))
		COUNT(ue_contexts_evicted);
	else if (ue->retirement == HNBAP_UE_REGISTERED_IN_ANOTHER_HNB)
		COUNT(ues_superseded);
	ue_deregister(shard, ue, ue_ends_when_idle(ue) ? ue->retirement : HNBAP_UNSPECIFIED);
}

/* Some HNBs never de-register a UE, so a full HNB or shard gives up its longest idle context. */
static void make_room_in_hnb(struct shard *shard, struct hnb *hnb)
{
	struct ue *ue;

	TAILQ_FOREACH (ue, &hnb->ues, in_hnb) {
		if (ue_is_idle(ue)) {
			evict(shard, ue);
			return;
		}
	}
}

/* A context that is in use goes to the back, so that it is not looked at again soon. */
static void evict_or_renew_oldest(struct shard *shard)
{
	struct ue *oldest = TAILQ_FIRST(&shard->ues_by_use);

	if (ue_is_idle(oldest))
		evict(shard, oldest);
	else
		ue_touch(shard, oldest);
}

static void make_room_in_shard(struct shard *shard)
{
	for (unsigned i = 0; i < EVICTION_STEPS && shard->ues.in_use == shard->ues.capacity; i++)
		evict_or_renew_oldest(shard);
}

static bool is_due_to_retire(const struct ue *ue)
{
	return ue_ends_when_idle(ue) && ue_is_idle(ue);
}

unsigned ues_age(struct shard *shard)
{
	const struct ue *oldest;
	unsigned count = 0;

	for (; count < EVICTION_STEPS && (oldest = TAILQ_FIRST(&shard->ues_by_use)) &&
	       (is_due_to_retire(oldest) ||
		shard->now - oldest->used_at >= fsm_timeout(&ue_fsm, UE_REGISTERED, shard->config));
	     count++)
		evict_or_renew_oldest(shard);
	return count;
}

static struct ue *add_context(struct shard *shard, struct hnb *hnb, uint64_t key)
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
	ue->retirement = HNBAP_UNSPECIFIED;

	ue->registered_at = ue->used_at = shard->now;
	hash_insert(&shard->ues_by_context, &ue->by_context, key);
	TAILQ_INSERT_TAIL(&hnb->ues, ue, in_hnb);
	TAILQ_INSERT_TAIL(&shard->ues_by_use, ue, in_shard);
	hnb->ue_count++;
	COUNT(ues);
	return ue;
}

static void set_registration(struct shard *shard, struct ue *ue,
			     const struct ue_registration *registration)
{
	ue->registration = *registration;
	hash_insert(&shard->ues_by_identity, &ue->by_identity,
		    identity_key(shard, ue->hnb, &registration->identity));
}

struct ue *ue_create(struct shard *shard, struct hnb *hnb,
		     const struct ue_registration *registration, enum ue_state state)
{
	uint32_t context_id = unused_context_id(shard, hnb);
	struct ue *ue = context_id ? add_context(shard, hnb, context_id) : NULL;

	if (!ue)
		return NULL;
	set_registration(shard, ue, registration);
	ue->imsi = ue_identity_imsi(&registration->identity);
	ue_enter(shard, ue, state,
		 state == UE_EXPECTED ? "RELOCATION REQUEST" : "UE REGISTER REQUEST");
	return ue;
}

static struct ue *add_unidentified(struct shard *shard, struct hnb *hnb, uint32_t context_id,
				   enum ue_state state, const char *event)
{
	struct ue *ue = add_context(shard, hnb, own_choice_key(hnb, context_id));

	if (!ue)
		return NULL;
	ue->registration.cause = REGISTRATION_NORMAL;
	ue->admission = ADMIT_FOR_EMERGENCY; /* until it is known who it is */
	ue_enter(shard, ue, state, event);
	return ue;
}

struct ue *ue_keep_place(struct shard *shard, struct hnb *hnb, uint32_t context_id)
{
	return add_unidentified(shard, hnb, context_id, UE_RESERVED, "RELOCATION COMPLETE");
}

struct ue *ue_create_unregistered(struct shard *shard, struct hnb *hnb, uint32_t context_id)
{
	struct ue *ue = add_unidentified(shard, hnb, context_id, UE_UNREGISTERED, "RUA CONNECT");

	/* It ends unless it gets a connection, as the HNB may use the ID for another UE next. */
	if (ue)
		ue_touch(shard, ue);
	return ue;
}

void ue_inherit(struct shard *shard, struct ue *ue, const struct ue_registration *registration,
		imsi_t imsi)
{
	struct ue *earlier = registration->identity.len
				     ? ue_find_by_identity(shard, ue->hnb, &registration->identity)
				     : NULL;
	uint32_t context_id = ue_context_id(ue);

	if (earlier)
		ue_deregister(shard, earlier, HNBAP_UNSPECIFIED);
	hash_remove(&ue->by_context);
	hash_insert(&shard->ues_by_context, &ue->by_context, context_id);
	set_registration(shard, ue, registration);
	ue->imsi = imsi;
	ue_enter(shard, ue, UE_REGISTERED, "it has come over Iurh");
	ue->inherited = true;
}

void ue_bequeath(struct shard *shard, struct ue *ue)
{
	if (!ue->inherited)
		context_id_set_lent(&shard->context_ids, ue_context_id(ue), true);
	ue->inherited = false;
}

void ue_tell_id_ended(struct shard *shard, uint32_t context_id)
{
	TELL_DIRECTORY(shard, context_ended, NO_BYTES, context_id);
}

void ue_note_announced(struct shard *shard, struct ue *ue)
{
	ue_cancel_retirement(shard, ue, HNBAP_UE_REGISTERED_IN_ANOTHER_HNB,
			     "it is back at this HNB");
	ue->announced = ue->imsi;
}

void ue_announce(struct shard *shard, struct ue *ue, bool proven)
{
	ue_note_announced(shard, ue);
	if (ue->announced)
		TELL_DIRECTORY(shard, imsi_location, NO_BYTES, pool_handle(ue), ue->imsi,
			       cell_key(&ue->hnb->cell), proven);
}

void ue_tell_gone(struct shard *shard, handle_t handle, imsi_t imsi)
{
	TELL_DIRECTORY(shard, ue_gone, NO_BYTES, handle, imsi);
}

/* That is a claim, so the connections here go on. */
void ue_seen_elsewhere(struct shard *shard, handle_t handle)
{
	struct ue *ue = pool_find(&shard->ues, handle);

	if (ue && !ue_ends_when_idle(ue))
		ue_retire(shard, ue, HNBAP_UE_REGISTERED_IN_ANOTHER_HNB,
			  "another HNB has registered it");
}

void ue_retire(struct shard *shard, struct ue *ue, enum cause cause, const char *event)
{
	if (!ue_is_unknown_to_hnb(ue))
		ue_enter(shard, ue, UE_RETIRING, event);
	ue->retirement = cause;
	ue_touch(shard, ue);
}

void ue_cancel_retirement(struct shard *shard, struct ue *ue, enum cause cause, const char *event)
{
	if (ue->state == UE_RETIRING && ue->retirement == cause)
		ue_enter(shard, ue, UE_REGISTERED, event);
}

/* One that is due to retire goes to the front, where ues_age() finds it when no caller holds it. */
void ue_touch(struct shard *shard, struct ue *ue)
{
	ue->used_at = shard->now;
	TAILQ_REMOVE(&shard->ues_by_use, ue, in_shard);
	if (is_due_to_retire(ue))
		TAILQ_INSERT_HEAD(&shard->ues_by_use, ue, in_shard);
	else
		TAILQ_INSERT_TAIL(&shard->ues_by_use, ue, in_shard);
	TAILQ_REMOVE(&ue->hnb->ues, ue, in_hnb);
	TAILQ_INSERT_TAIL(&ue->hnb->ues, ue, in_hnb);
}

void ue_disown(struct shard *shard, struct hnb *hnb, uint32_t context_id, enum cause cause)
{
	WRITER(out, 64);

	hnb_send(shard, hnb, PPID_HNBAP, hnbap_encode_ue_deregister(&out, context_id, cause));
}

void ue_deregister(struct shard *shard, struct ue *ue, enum cause cause)
{
	for (enum cn_domain domain = 0; ue_is_unknown_to_hnb(ue) && domain < DOMAIN_COUNT; domain++)
		if (ue->connections[domain])
			connection_fail(shard, ue->connections[domain], RUA_NETWORK_RELEASE);
	if (!ue_is_unknown_to_hnb(ue))
		ue_disown(shard, ue->hnb, ue_context_id(ue), cause);
	ue_free(shard, ue);
}

void ue_free(struct shard *shard, struct ue *ue)
{
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++)
		if (ue->connections[domain])
			connection_abandon(shard, ue->connections[domain]);
	ue_enter(shard, ue, UE_NONE, "its context has ended");
	if (ue->announced)
		ue_tell_gone(shard, pool_handle(ue), ue->imsi);
	if (ue->inherited)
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
