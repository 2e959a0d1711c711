/*
 * What lcores say to each other. A sender appends messages to a queue of its own, which the runtime
 * moves through a ring, in order and without loss. Objects are named by handle, never by pointer.
 */
#pragma once

#include "base/address.h"
#include "base/fifo.h"
#include "base/identity.h"
#include "base/pool.h"

enum message_type {
	/* From a worker to the core-facing lcore. */
	MESSAGE_CLAIM_CELL, /* handle: an HNB; cell; payload: its identity */
	MESSAGE_YIELD_CELL, /* handle: an HNB; cell */
	MESSAGE_CONNECT,    /* handle: a connection; routing; payload: its first RANAP message */
	MESSAGE_FREE_REFERENCE, /* reference */
	MESSAGE_UNASSIGNED, /* node; payload: an SCCP message that came too late for its connection
			     */
	/* Either way. */
	MESSAGE_SCCP, /* reference, and downlink also handle and node; payload: the SCCP message */
	/* From the core-facing lcore to a worker. */
	MESSAGE_CLAIM_RESULT,	  /* handle: an HNB; claim */
	MESSAGE_EVICT,		  /* handle: an HNB whose identity has registered anew */
	MESSAGE_ROUTED,		  /* handle; reference; node; payload: what did not fit the CR */
	MESSAGE_REFUSED,	  /* handle: a connection; overloaded */
	MESSAGE_RESET_CONNECTION, /* handle */
	MESSAGE_RESET_NODE,	  /* node: all its connections are void */
	MESSAGE_PAGING,		  /* area; payload: the RANAP message */
	/* From a worker to its user-plane lcore, and the last one back. */
	MESSAGE_SET_BEARER,   /* bearer; payload: a struct bearer_plan */
	MESSAGE_CLOSE_BEARER, /* bearer; handle: its HNB */
	MESSAGE_BEARER_USAGE, /* the same; payload: its final struct usage */
};

enum claim_result {
	CLAIM_GRANTED,
	CLAIM_CELL_IN_USE,
	CLAIM_GATEWAY_FULL,
};

/* What node selection (TS 23.236) needs to know of a new connection. */
struct routing {
	imsi_t imsi;
	uint64_t tried_nodes; /* a bit per node of the domain */
	uint32_t tmsi;
	plmn_t plmn;	    /* the one that the UE chose, or PLMN_NONE */
	uint16_t nri;	    /* ten bits, whatever the pool's NRI length */
	uint16_t id_offset; /* of the Iu Signalling Connection Identifier in the payload, or 0 */
	uint8_t domain;
	bool has_tmsi : 1;
	bool has_nri : 1;
	bool paging_response : 1;
	bool emergency : 1;
	bool redirected : 1;
};

/* What to relay. An id is a UDP port or a TEID. */
struct bearer_plan {
	struct ip_address hnb, core;
	uint32_t hnb_id; /* 0 until the HNB has said */
	uint32_t core_id, own_id;
	bool learn_port;	     /* take the HNB's port from its packets */
	struct ip_address other_hnb; /* during a relocation, the one that may send as well */
	millis_t other_until;
};

/* Octets are those of the UDP payload. */
struct usage {
	uint64_t uplink_packets, uplink_octets;
	uint64_t downlink_packets, downlink_octets;
};

static inline void usage_add(struct usage *total, const struct usage *part)
{
	total->uplink_packets += part->uplink_packets;
	total->uplink_octets += part->uplink_octets;
	total->downlink_packets += part->downlink_packets;
	total->downlink_octets += part->downlink_octets;
}

struct bearer_name {
	enum cn_domain domain;
	uint32_t slot;
};

/* The area key of a page for all HNBs. */
#define EVERYWHERE UINT64_MAX

struct message {
	uint8_t type;
	uint8_t node;
	uint32_t reference; /* the gateway's SCCP local reference */
	handle_t handle;
	union {
		uint64_t cell;
		uint64_t area;
		enum claim_result claim;
		bool overloaded;
		struct routing routing;
		struct bearer_name bearer;
	};
};

static inline void message_send(struct fifo *queue, const struct message *message,
				struct bytes payload)
{
	fifo_push(queue, BYTES_OF(*message), payload);
}

/* The next message, or NULL. It and its payload are the receiver's to change until the queue is
 * refilled. */
static inline struct message *message_receive(struct fifo *queue, struct bytes *payload)
{
	struct bytes record;

	if (!fifo_pop(queue, &record))
		return NULL;
	*payload = bytes_from(record, sizeof(struct message));
	return (struct message *)(void *)record.data;
}
