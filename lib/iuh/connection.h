/*
 * One UE's signalling connection in one domain: RUA on one side and SCCP class 2 (Q.714 3) on the
 * other. The RUA side is up for as long as `ue` is set. The SCCP side has the states below, and may
 * outlive the UE and the HNB, so that an HNB can reuse a context at once.
 */
#pragma once

#include "codec/nas.h"
#include "iuh/ue.h"

/* connection_fsm says what each means. */
enum connection_state {
	CONNECTION_NONE,
	CONNECTION_ROUTING,
	CONNECTION_AWAITING_CC,
	CONNECTION_ESTABLISHED,
	CONNECTION_AWAITING_RLSD,
	CONNECTION_AWAITING_RLC,
};

/* The relocation for which the core has opened a connection; relocation_fsm has the meanings. */
enum hand_in_state {
	HAND_IN_NONE, /* the HNB has opened the connection */
	HAND_IN_OFFERED,
	HAND_IN_PREPARED,
	HAND_IN_REFUSED,
	HAND_IN_OVER,
};

extern const struct fsm connection_fsm, relocation_fsm;

struct connection {
	struct ue *ue;
	uint32_t reference; /* ours; 0 while routing */
	uint32_t remote_reference;
	uint32_t last_sent; /* the low bits of millis_t */
	union {
		uint32_t last_received;
		uint32_t release_began; /* while it awaits the RLC */
	};
	uint8_t state;
	uint8_t domain;
	uint8_t node;
	uint8_t registration; /* the enum nas_registration whose outcome is awaited */
	bool emergency : 1;
	unsigned hand_in : 3; /* enum hand_in_state */
	bool release_commanded : 1;
	bool faulted : 1; /* the HNB has asked for its release, for a fault */
	uint8_t moves;	  /* how often it has changed its HNB over Iurh */
	uint32_t node_epoch;
	uint32_t hnb_connection_id; /* the HNB's Iu Signalling Connection Identifier */
	uint32_t segments_len;
	uint8_t *segments; /* of a downlink message that is not yet whole */
	struct redirect *redirect;
	struct bearer *bearers;
	struct fifo waiting; /* uplink messages, until the CC */
	struct timer timer;
	handle_t charged_hnb; /* which it counts against, even once the HNB has let go */
	imsi_t imsi;	      /* that its UE had, for naming it in the log after that has gone */
	struct hash_link by_reference; /* if it is adopted */
};

/* In these states the connection's timer is the hand-in's. */
static inline bool hand_in_is_timed(const struct connection *connection)
{
	return connection->hand_in == HAND_IN_OFFERED || connection->hand_in == HAND_IN_REFUSED;
}

/* The core wants no answer to its RELOCATION REQUEST any more, and expects no UE. */
void hand_in_give_up(struct shard *shard, struct connection *connection, const char *event);

/* These two also start the timer of the new state. `event` is for the log. */
void connection_enter(struct shard *shard, struct connection *connection,
		      enum connection_state state, const char *event);
void hand_in_enter(struct shard *shard, struct connection *connection, enum hand_in_state state,
		   const char *event);

const char *connection_state_name(enum connection_state state);

/* connection.c: the SCCP side. */

/* A connection for the UE, on its way to a node; NULL if there is no room. */
struct connection *connection_create(struct shard *shard, struct ue *ue,
				     const struct routing *routing, struct bytes ranap);

/*
 * Takes on a connection that is established: one that the core has opened, or that another shard
 * has given up. Without room, it is released and this returns NULL.
 */
struct connection *connection_adopt(struct shard *shard, const struct connection *model);
/* Forgets a connection without bearers, which goes on under another worker. */
void connection_surrender(struct shard *shard, struct connection *connection);

/* Sends RANAP to the core, or queues it. False if the queue is full. */
bool connection_send(struct shard *shard, struct connection *connection, struct bytes ranap);

/* The HNB has let go. The first releases towards the core; the second gives the core time to. */
void connection_abandon(struct shard *shard, struct connection *connection);
void connection_await_release(struct shard *shard, struct connection *connection);

/* Releases both sides. */
void connection_fail(struct shard *shard, struct connection *connection, enum cause cause);

void connection_receive_sccp(struct shard *shard, const struct downlink_sccp *downlink,
			     struct bytes sccp);
void connection_on_routed(struct shard *shard, const struct connection_routed *routed,
			  struct bytes first);
void connection_on_refused(struct shard *shard, const struct connection_refused *refusal);
void connection_on_reset(struct shard *shard, const struct reset_connection *request);
void connection_on_fence(struct shard *shard, const struct fence *fence);
void connections_on_node_reset(struct shard *shard, const struct reset_node *request);
void connection_set_timer(struct shard *shard, struct connection *connection, uint32_t timeout);
void connection_timer_expired(struct shard *shard, struct connection *connection);
void connection_free(struct shard *shard, struct connection *connection, const char *event);

/* Clears a bounded number of the connections of nodes that were reset; returns the work done. */
unsigned connections_sweep(struct shard *shard);

/* relay.c: the RANAP that passes through. */

/* False, and counted, for what no connection carries. */
bool connection_may_carry(struct bytes ranap);
/* Returns false, and the cause for the HNB, if it is refused. */
bool connection_open(struct shard *shard, struct ue *ue, const struct rua_message *connect,
		     enum cause *cause);
void connection_attach(struct shard *shard, struct connection *connection, struct ue *ue);
/* False if the connection cannot go on. */
bool connection_uplink(struct shard *shard, struct connection *connection, struct bytes ranap);
void connection_downlink(struct shard *shard, struct connection *connection, struct bytes ranap);
void connection_send_to_hnb(struct shard *shard, const struct connection *connection,
			    struct bytes ranap);

/* Ends the RUA side, if it is up. The first tells the HNB. */
void connection_disconnect(struct shard *shard, struct connection *connection, enum cause cause);
void connection_detach(struct shard *shard, struct connection *connection);
