/*
 * The bearers of a connection, as signalling knows them. The worker allocates each one's port or
 * TEID, and tells the user plane what to relay whenever that changes.
 */
#pragma once

#include "codec/ranap_rab.h"
#include "iuh/connection.h"

enum {
	/* More than any UE has; it bounds what one connection can take of the ports and TEIDs. */
	MAX_BEARERS_PER_CONNECTION = 16,
	/* A request supersedes a queued one, so several are open only while they cross. */
	MAX_OPEN_REQUESTS = 3,
};

/* A bearer's states. bearer_fsm explains each. */
enum bearer_state {
	BEARER_NONE,
	BEARER_SETTING_UP,
	BEARER_ESTABLISHED,
	BEARER_RELEASING,
	BEARER_FORWARDING,
};

extern const struct fsm bearer_fsm;

/* Where an HNB that the UE may move to has its end of a bearer. */
struct prepared_end {
	uint64_t cell;
	struct bearer_end end;
	struct ip_address iuh_address;
	millis_t sends_until;
};

struct bearer {
	struct bearer *next;
	struct connection *connection;
	uint32_t slot;
	uint32_t own_id; /* the gateway's port or TEID, on both sides */
	uint8_t rab_id;
	uint8_t state;
	uint8_t request_count, target_count;
	uint8_t stale_answers;	       /* that the HNB owes about a released RAB of the same ID */
	uint8_t traffic_class;	       /* an enum traffic_class */
	uint8_t requested_class;       /* that an unanswered modification has stated, if any */
	struct ip_address iuh_address; /* of its HNB */
	struct bearer_end core, hnb;   /* the two ends that are in use */
	/* The core's end, if any, in each request that is unanswered; the oldest first. */
	struct bearer_end requests[MAX_OPEN_REQUESTS];
	struct prepared_end *targets; /* NULL, or room for MAX_MOVE_TARGETS */
	millis_t forwarded_until;     /* after a hand-in, its source may send downlink until then */
	struct ip_address left_hnb;   /* after a move, its source may send uplink for a moment */
	millis_t left_hnb_until;
};

static inline bool connection_relays_bearers(const struct shard *shard,
					     const struct connection *connection)
{
	return shard->config->user_plane.modes[connection->domain] == BEARERS_RELAYED;
}

void bearers_init(struct shard *shard);
void bearers_destroy(struct shard *shard);

/* Changes the state. `event` names the cause in the log. */
void bearer_enter(struct shard *shard, struct bearer *bearer, enum bearer_state state,
		  const char *event);

struct bearer *bearer_find(const struct connection *connection, uint8_t rab_id);
struct bearer *bearer_find_forwarding(const struct connection *connection, uint8_t rab_id);

/* The core's end in the last request that had one and is unanswered, or NULL. */
const struct bearer_end *bearer_requested_end(const struct bearer *bearer);

bool connection_has_room_for_bearer(const struct connection *connection, bool forwarding);

/* Returns NULL if no port or TEID is free, or the connection has too many bearers. */
struct bearer *bearer_create(struct shard *shard, struct connection *connection, uint8_t rab_id,
			     enum bearer_state state);
void bearer_publish(struct shard *shard, const struct bearer *bearer);
void bearer_free(struct shard *shard, struct bearer *bearer);

/* Has the user plane relay a bearer of an earlier process, in a slot of this worker's. */
void bearer_reopen(struct shard *shard, enum cn_domain domain, const struct bearer *model);

/* An Iurh relocation: a target names its end, and later the UE arrives at one of them. */
void bearer_prepare(struct shard *shard, struct bearer *bearer, const struct prepared_end *target);
void bearer_switch(struct shard *shard, struct bearer *bearer, uint64_t cell,
		   struct ip_address iuh_address);

/* Asks for a struct bearer_echoed, which comes once the user plane follows the last plan. */
void bearer_echo(struct shard *shard, const struct bearer *bearer);

/*
 * A bearer moves between shards as a copy, and keeps its slot. bearer_remove() forgets it at the
 * source without closing it. bearer_adopt() takes it on, or closes it if `connection` is NULL.
 */
void bearer_remove(struct shard *shard, struct bearer *bearer);
void bearer_adopt(struct shard *shard, struct connection *connection, enum cn_domain domain,
		  const struct bearer *copy, const char *event);

/* These pass an order on: to the user plane if the slot is this worker's, or else to its worker. */
void bearer_pass_plan(struct shard *shard, const struct set_bearer *order, struct bytes plan);
void bearer_pass_close(struct shard *shard, const struct close_bearer *order);
void bearer_pass_echo(struct shard *shard, const struct echo_bearer *order);

/* Adds what a bearer has carried to its HNB's usage, or passes it on to that HNB's worker. */
void bearer_on_closed(struct shard *shard, const struct bearer_closed *closed);
