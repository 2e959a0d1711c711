/*
 * One UE's signalling connection in one domain: RUA on one side and SCCP class 2 (Q.714 3) on the
 * other. The RUA side is up for as long as `ue` is set. The SCCP side has the states of
 * connection_fsm, and may outlive the UE and the HNB, so that an HNB can reuse a context at once.
 */
#pragma once

#include "codec/nas.h"
#include "iuh/ue.h"

/* The states of a connection's SCCP side. connection_fsm explains each. */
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

/* How far the first call on a connection has come, for the KPIs. */
enum call_progress {
	CALL_NOT_AWAITED,
	CALL_PAGED, /* the UE has answered a page, which may be for a call or for an SMS */
	CALL_ATTEMPTED,
};

extern const struct fsm connection_fsm, relocation_fsm;

struct connection {
	struct ue *ue;
	uint32_t reference; /* the gateway's; 0 until a node is chosen */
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
	bool faulted : 1;    /* the HNB has asked for its release, for a fault */
	unsigned call : 2;   /* enum call_progress */
	uint8_t moves;	     /* how often it has changed its HNB over Iurh */
	uint16_t point_code; /* from which its node has answered */
	uint32_t node_epoch;
	uint32_t hnb_connection_id; /* the HNB's Iu Signalling Connection Identifier */
	uint32_t segments_len;
	bool is_charged; /* it has had a UE, and counts against its HNB's limit until it is freed */
	uint8_t *segments; /* of a downlink message that is not yet whole */
	struct redirect *redirect;
	struct bearer *bearers;
	struct fifo waiting; /* uplink messages, until the CC */
	struct timer timer;
	handle_t hnb;		       /* that has or had its UE, or is the target of its hand-in */
	imsi_t imsi;		       /* for naming it in the log while it has no UE */
	struct hash_link by_reference; /* if the core has opened it, or it has moved here */
};

/* In these states the connection's timer is the hand-in's. */
static inline bool hand_in_is_timed(const struct connection *connection)
{
	return connection->hand_in == HAND_IN_OFFERED || connection->hand_in == HAND_IN_REFUSED;
}

/* The core wants no answer to its RELOCATION REQUEST any more, and expects no UE. */
void hand_in_give_up(struct shard *shard, struct connection *connection, const char *event);

/* These two change a state and start its timer. `event` is for the log. */
void connection_enter(struct shard *shard, struct connection *connection,
		      enum connection_state state, const char *event);
void hand_in_enter(struct shard *shard, struct connection *connection, enum hand_in_state state,
		   const char *event);

/* The name in the log of a connection or of a `part` of it, with its UE and its HNB. */
struct hnb_label connection_label(const struct shard *shard, const struct connection *connection,
				  const char *part);
bool connection_is_debugged(const struct shard *shard, const struct connection *connection);

const char *connection_state_name(enum connection_state state);

void connection_set_timer(struct shard *shard, struct connection *connection, uint32_t timeout);

/* Keeps for the operator why the connection has failed, unless its UE has left it. */
void connection_note_refusal(struct shard *shard, const struct connection *connection,
			     const char *reason);

/* Gives the connection its RUA side, and counts it against the HNB. */
void connection_attach(struct shard *shard, struct connection *connection, struct ue *ue);
