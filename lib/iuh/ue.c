#include "iuh/ue.h"

#include "iuh/connection.h"

#include "base/counters.h"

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

static const struct fsm_state service_states[] = {
	[SERVICE_NONE] = {.next = FSM_TO(SERVICE_ORDINARY) | FSM_TO(SERVICE_EMERGENCY)},
	[SERVICE_ORDINARY] = {"ordinary", "It may open any connection",
			      .next = FSM_TO(SERVICE_EMERGENCY) | FSM_TO(SERVICE_GRACE)},
	[SERVICE_EMERGENCY] = {"emergency", "It may make only emergency calls",
			       .next = FSM_TO(SERVICE_ORDINARY)},
	[SERVICE_GRACE] = {"grace",
			   "It is no member any more. Its connections go on, but a new one must be "
			   "an emergency call",
			   .next = FSM_TO(SERVICE_ORDINARY) | FSM_TO(SERVICE_EMERGENCY),
			   .timer = FSM_SETTING(struct config, access.expiry_grace)},
};

const struct fsm service_fsm = {"Service of a UE context", service_states,
				ARRAY_SIZE(service_states)};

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
	NOTE_CHANGE(shard, ue, ue);
	FSM_TRANSITION(&ue_fsm, ue->state, state, ue_is_debugged(shard, ue),
		       label_at_hnb(ue_label(ue), ue->hnb).chars, event);
}

void ue_set_admission(struct shard *shard, struct ue *ue, enum admission admission,
		      const char *event)
{
	enum ue_service service = service_of(ue->admission);

	NOTE_CHANGE(shard, ue, ue);
	FSM_TRANSITION(&service_fsm, service, service_of(admission), ue_is_debugged(shard, ue),
		       label_at_hnb(text_printf("%s service", ue_label(ue).chars), ue->hnb).chars,
		       event);
	ue->admission = admission;
}

void ue_identify(const struct shard *shard, struct ue *ue, imsi_t imsi, const char *event)
{
	if (ue->imsi || !imsi)
		return;
	ue->imsi = imsi;
	UE_DEBUG(shard, ue, "was UE with context %u (%s)", ue_context_id(ue), event);
}

uint64_t ue_own_choice_key(const struct hnb *hnb, uint32_t context_id)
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
	struct ue *ue = hnb_latest_ue(hnb);

	/* That one is the likeliest, and has been prefetched. */
	if (!ue || ue->by_context.key != context_id)
		ue = ue_find_anywhere(shard, context_id);
	return ue && ue->hnb == hnb
		       ? ue
		       : HASH_FIND(&shard->ues_by_context, ue_own_choice_key(hnb, context_id),
				   struct ue, by_context);
}

uint64_t ue_identity_key(const struct shard *shard, const struct hnb *hnb,
			 const struct ue_identity *identity)
{
	return hash_key_of(&shard->ues_by_identity, ue_identity_bytes(identity)) + pool_handle(hnb);
}

struct ue *ue_find_by_identity(const struct shard *shard, const struct hnb *hnb,
			       const struct ue_identity *identity)
{
	struct hash_link *link =
		hash_find(&shard->ues_by_identity, ue_identity_key(shard, hnb, identity));

	for (; link; link = hash_find_next(link)) {
		struct ue *ue = CONTAINER_OF(link, struct ue, by_identity);

		if (ue->hnb == hnb && bytes_equal(ue_identity_bytes(&ue->registration.identity),
						  ue_identity_bytes(identity)))
			return ue;
	}
	return NULL;
}

bool ue_is_due_to_retire(const struct ue *ue)
{
	return ue_ends_when_idle(ue) && ue_is_idle(ue);
}

void ue_lend_context_id(struct shard *shard, struct ue *ue)
{
	if (!ue->has_lent_id)
		context_id_set_lent(&shard->context_ids, ue_context_id(ue), true);
	ue->has_lent_id = false;
}

void ue_tell_id_ended(struct shard *shard, uint32_t context_id)
{
	TELL_DIRECTORY(shard, context_ended, NO_BYTES, context_id);
}

void ue_note_announced(struct shard *shard, struct ue *ue, bool proven)
{
	ue_cancel_retirement(shard, ue, HNBAP_UE_REGISTERED_IN_ANOTHER_HNB,
			     "it is back at this HNB");
	ue->announced = ue->imsi;
	ue->is_proven |= proven;
	NOTE_CHANGE(shard, ue, ue);
}

void ue_announce(struct shard *shard, struct ue *ue, bool proven)
{
	ue_note_announced(shard, ue, proven);
	if (ue->announced)
		TELL_DIRECTORY(shard, imsi_location, NO_BYTES, pool_handle(ue), ue->imsi,
			       cell_key(&ue->hnb->cell), proven);
}

void ue_tell_gone(struct shard *shard, handle_t handle, imsi_t imsi)
{
	TELL_DIRECTORY(shard, ue_gone, NO_BYTES, handle, imsi);
}

/* What another HNB says about the UE is unauthenticated, so the connections here go on. */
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

/* A context that is due to end goes to the front, where ues_age() frees it in the next round. */
void ue_touch(struct shard *shard, struct ue *ue)
{
	ue->used_at = shard->now;
	NOTE_CHANGE(shard, ue, ue);
	TAILQ_REMOVE(&shard->ues_by_use, ue, in_shard);
	if (ue_is_due_to_retire(ue))
		TAILQ_INSERT_HEAD(&shard->ues_by_use, ue, in_shard);
	else
		TAILQ_INSERT_TAIL(&shard->ues_by_use, ue, in_shard);
	TAILQ_REMOVE(&ue->hnb->ues, ue, in_hnb);
	TAILQ_INSERT_TAIL(&ue->hnb->ues, ue, in_hnb);
}
