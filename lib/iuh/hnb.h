/* An HNB: its association, from the moment that is up, and its registration. */
#pragma once

#include "base/log.h"
#include "base/throttle.h"
#include "codec/hnbap.h"
#include "codec/rua.h"
#include "iuh/kpi.h"
#include "iuh/shard.h"

enum {
	HNB_CLOSE_TIMEOUT = 5000, /* milliseconds for an association's shutdown */
	HNB_MOVE_TIMEOUT = 60000, /* for another worker's answer, which only a fault can lose */
};

/* An HNB's states. hnb_fsm explains each. */
enum hnb_state {
	HNB_NONE,
	HNB_UNREGISTERED,
	HNB_AWAITING_TUNNEL,
	HNB_AWAITING_AAA,
	HNB_REGISTERING,
	HNB_REGISTERED,
	HNB_AWAITING_MOVE,
	HNB_BARRED,
	HNB_BARRED_AWAITING_MOVE,
	HNB_CLOSING,
	HNB_IURH,
};

extern const struct fsm hnb_fsm;

enum area_level {
	LEVEL_ROUTING_AREA,
	LEVEL_LOCATION_AREA,
	LEVEL_SERVICE_AREA, /* for broadcast */
	LEVEL_EVERYWHERE,
	AREA_LEVELS,
};

struct hnb {
	struct hash_link by_address;
	struct association *association;
	uint64_t message_allowance, chunk_allowance;
	millis_t next_overload_report;
	uint8_t state;
	bool is_iurh;	     /* its association is one for Iurh, even while that is closing */
	uint8_t access_mode; /* as it has stated, or as the lists make it */
	uint8_t identity_len;
	uint16_t ue_count;
	uint32_t connection_count;
	uint16_t broadcasts_unanswered;
	struct srnti_prefix prefix; /* that the directory has given it */
	handle_t iurh;		    /* an HNB's Iurh association, or such an association's HNB */
	struct ip_endpoint peer;
	uint8_t *identity;	     /* of its last attempt to register, or NULL */
	TAILQ_HEAD(ue_list, ue) ues; /* the least recently used first */
	struct timer timer;
	struct fifo held; /* what it sent in a state that holds its input */
	millis_t since;	  /* when it entered its state */
	const char *last_refusal;
	struct throttle overload; /* that it has reported, which thins out its pages */
	struct area_member {
		LIST_ENTRY(hnb) link;
		struct area_entry *area;
	} areas[AREA_LEVELS];
	struct usage usage[DOMAIN_COUNT]; /* of its bearers that have been closed */
	struct hnb_kpis kpis;
	struct cell cell;
	/* In seconds. Each wrong Context-ID that it names puts this further ahead of the clock. */
	uint32_t wrong_ids_until;
};

const char *hnb_state_name(enum hnb_state state);

static inline bool hnb_is_registered(const struct hnb *hnb)
{
	return hnb->state >= HNB_REGISTERED && hnb->state <= HNB_BARRED_AWAITING_MOVE;
}

static inline bool hnb_is_barred(const struct hnb *hnb)
{
	return hnb->state == HNB_BARRED || hnb->state == HNB_BARRED_AWAITING_MOVE;
}

static inline bool hnb_awaits_move(const struct hnb *hnb)
{
	return hnb->state == HNB_AWAITING_MOVE || hnb->state == HNB_BARRED_AWAITING_MOVE;
}

static inline bool hnb_awaits_radius(const struct hnb *hnb)
{
	return hnb->state == HNB_AWAITING_TUNNEL || hnb->state == HNB_AWAITING_AAA;
}

/* Whether it waits for an answer, on which the meaning of its next messages depends. */
static inline bool hnb_holds_input(const struct hnb *hnb)
{
	return hnb_awaits_radius(hnb) || hnb->state == HNB_REGISTERING || hnb_awaits_move(hnb);
}

/* The one of the four registered states that has these two properties. */
static inline enum hnb_state hnb_registered_state(bool is_barred, bool awaits_move)
{
	if (is_barred)
		return awaits_move ? HNB_BARRED_AWAITING_MOVE : HNB_BARRED;
	return awaits_move ? HNB_AWAITING_MOVE : HNB_REGISTERED;
}

static inline struct bytes hnb_identity(const struct hnb *hnb)
{
	return (struct bytes){hnb->identity, hnb->identity_len};
}

static inline struct hnb_identity hnb_identity_copy(const struct hnb *hnb)
{
	struct hnb_identity copy = {.len = hnb->identity_len};

	if (copy.len)
		memcpy(copy.octets, hnb->identity, copy.len);
	return copy;
}

struct hnb_label {
	char chars[200];
};

/* The name of an HNB in the log. */
struct hnb_label hnb_label(const struct hnb *hnb);

/* The name in the log of a UE, or of a part of one, at an HNB. `hnb` may be NULL. */
struct hnb_label label_at_hnb(struct text object, const struct hnb *hnb);

#define HNB_LOG(level, hnb, format, ...) \
	LOG(level, "%s: " format, hnb_label(hnb).chars, ##__VA_ARGS__)

/*
 * Keeps for the operator why the HNB, or its UE with this IMSI, was refused something. The IMSI may
 * be 0. The reason must be a constant string.
 */
void hnb_note_refusal(struct shard *shard, struct hnb *hnb, imsi_t imsi, const char *reason);

/* The same for a rejection by the core, with its MM or GMM cause. It leaves last_refusal alone. */
void hnb_note_rejection(struct shard *shard, const struct hnb *hnb, imsi_t imsi, const char *reason,
			uint8_t nas_cause);

bool hnb_is_debugged(const struct shard *shard, const struct hnb *hnb);

/* Changes the state and starts its timer. `event` names the cause in the log. */
void hnb_enter(struct shard *shard, struct hnb *hnb, enum hnb_state state, const char *event);
void hnb_timer_expired(struct shard *shard, struct hnb *hnb);
void hnb_end_iurh(struct shard *shard, struct hnb *hnb);

/* The associations from one address: the first, or the one after `previous`. */
struct hnb *hnb_at_address(const struct shard *shard, struct ip_address address,
			   const struct hnb *previous);

/* The same for all addresses that count as one sender, by limits.ipv6_sender_prefix. */
struct hnb *hnb_of_sender(const struct shard *shard, const struct ip_address *address,
			  const struct hnb *previous);

/* The key of that sender in shard->hnbs_by_address. */
uint64_t hnb_sender_key(const struct shard *shard, const struct ip_address *address);

/* Returns NULL, and counts that, unless the handle names an HNB that is registered. */
struct hnb *hnb_find_registered(const struct shard *shard, handle_t handle);

struct neighbour_cell hnb_as_neighbour(const struct hnb *hnb);
