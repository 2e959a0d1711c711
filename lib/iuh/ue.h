/* A UE's context at one HNB (TS 25.469 8.4 and 8.5). */
#pragma once

#include "iuh/hnb.h"

enum admission {
	ADMIT,
	ADMIT_FOR_CORE_TO_CHECK,
	ADMIT_AS_MEMBER,
	ADMIT_AS_GUEST,
	ADMIT_UNTIL_IDENTIFIED,
	ADMIT_FOR_EMERGENCY,
	REFUSE,
};

/* A UE context's states. ue_fsm explains each. */
enum ue_state {
	UE_NONE,
	UE_REGISTERED,
	UE_RESERVED,
	/* In the remaining states, the context ends as soon as it has no connection. */
	UE_EXPECTED,
	UE_RETIRING,
	UE_UNREGISTERED,
};

/* The service that a context has by its admission. service_fsm explains each. */
enum ue_service {
	SERVICE_NONE,
	SERVICE_ORDINARY,
	SERVICE_EMERGENCY,
	SERVICE_GRACE,
};

extern const struct fsm ue_fsm, service_fsm;

struct ue {
	struct hash_link by_context; /* the key ends with its Context-ID */
	struct hnb *hnb;
	struct connection *connections[DOMAIN_COUNT];
	TAILQ_ENTRY(ue) in_hnb, in_shard;
	millis_t used_at;
	struct hash_link by_identity;
	imsi_t imsi; /* from its registration or from COMMON ID; 0 until known */
	millis_t registered_at;
	struct ue_facts *facts; /* NULL until there are any */
	struct invitation
		*invitations; /* NULL until it has an Iurh connection through the gateway */
	uint32_t grace_began; /* when it entered SERVICE_GRACE; the low bits of millis_t */
	uint16_t retirement;  /* the cause of the de-registration that is pending */
	uint8_t state;
	uint8_t admission;    /* once the context exists, only ue_set_admission() changes it */
	bool announced : 1;   /* the directory of subscribers has it */
	bool is_proven : 1;   /* and has been told that the core has confirmed its IMSI */
	bool has_lent_id : 1; /* it came over Iurh with its Context-ID, which a worker has lent */
	struct ue_registration registration;
};

static inline uint32_t ue_context_id(const struct ue *ue)
{
	return ue->by_context.key & CONTEXT_ID_MASK;
}

/* The UE that the HNB has used last, or NULL. This reads no UE, as TAILQ_LAST() would. */
static inline struct ue *hnb_latest_ue(const struct hnb *hnb)
{
	return TAILQ_EMPTY(&hnb->ues) ? NULL
				      : CONTAINER_OF(hnb->ues.tqh_last, struct ue, in_hnb.tqe_next);
}

static inline enum ue_service service_of(enum admission admission)
{
	if (admission == REFUSE)
		return SERVICE_GRACE;
	return admission == ADMIT_FOR_EMERGENCY ? SERVICE_EMERGENCY : SERVICE_ORDINARY;
}

static inline bool ue_is_in_grace_time(const struct ue *ue)
{
	return service_of(ue->admission) == SERVICE_GRACE;
}

static inline bool ue_is_idle(const struct ue *ue)
{
	return !ue->connections[DOMAIN_CS] && !ue->connections[DOMAIN_PS];
}

static inline bool ue_ends_when_idle(const struct ue *ue)
{
	return ue->state >= UE_EXPECTED;
}

/* The HNB has no registration for such a context, so HNBAP must say nothing of it. */
static inline bool ue_is_unknown_to_hnb(const struct ue *ue)
{
	return ue->state == UE_RESERVED || ue->state == UE_UNREGISTERED;
}

/* The name of a UE in the log, which is its IMSI if that is known. */
struct text ue_label(const struct ue *ue);
bool ue_is_debugged(const struct shard *shard, const struct ue *ue);
void ue_enter(struct shard *shard, struct ue *ue, enum ue_state state, const char *event);

/* Changes the admission, and with it the service. The caller starts the timer of a grace time. */
void ue_set_admission(struct shard *shard, struct ue *ue, enum admission admission,
		      const char *event);

/* Logs a line about the UE whenever its transitions are logged. */
#define UE_DEBUG(shard, ue, format, ...)                                               \
	(log_admit_debug(ue_is_debugged(shard, ue))                                    \
		 ? log_write(LOG_LEVEL_DEBUG, "%s: " format,                           \
			     label_at_hnb(ue_label(ue), (ue)->hnb).chars, __VA_ARGS__) \
		 : (void)0)

/* Gives the context its IMSI if it has none yet, and logs the name that it had until now. */
void ue_identify(const struct shard *shard, struct ue *ue, imsi_t imsi, const char *event);

bool ue_has_emergency(const struct ue *ue);

/* Finds a context by its ID, among those of this HNB only. */
struct ue *ue_find(const struct shard *shard, const struct hnb *hnb, uint32_t context_id);

/* Finds a context at any HNB of the shard, by an ID that the gateway has given. */
struct ue *ue_find_anywhere(const struct shard *shard, uint32_t context_id);

struct ue *ue_find_by_identity(const struct shard *shard, const struct hnb *hnb,
			       const struct ue_identity *identity);

/* Keeps the Context-ID from being issued again, because the UE takes it to another HNB. */
void ue_lend_context_id(struct shard *shard, struct ue *ue);
void ue_tell_id_ended(struct shard *shard, uint32_t context_id);

/* Tells the directory that the UE is here. `proven` says that the core has confirmed its IMSI. */
void ue_announce(struct shard *shard, struct ue *ue, bool proven);

/* Like ue_announce(), for a UE whose move the directory has seen. */
void ue_note_announced(struct shard *shard, struct ue *ue, bool proven);
void ue_tell_gone(struct shard *shard, handle_t handle, imsi_t imsi);
void ue_seen_elsewhere(struct shard *shard, handle_t handle);

/* Has the context de-registered with this cause once it has no connection. */
void ue_retire(struct shard *shard, struct ue *ue, enum cause cause, const char *event);
/* Undoes ue_retire(), if that was called with this cause. */
void ue_cancel_retirement(struct shard *shard, struct ue *ue, enum cause cause, const char *event);

/* Marks the context as the most recently used. */
void ue_touch(struct shard *shard, struct ue *ue);

/* The key for a Context-ID that the HNB has chosen, and that other HNBs may therefore have too. */
uint64_t ue_own_choice_key(const struct hnb *hnb, uint32_t context_id);

uint64_t ue_identity_key(const struct shard *shard, const struct hnb *hnb,
			 const struct ue_identity *identity);
bool ue_is_due_to_retire(const struct ue *ue);
