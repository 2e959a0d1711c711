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
	MESSAGE_CLAIM_CELL, /* handle: an HNB; payload: a struct cell_claim, then its identity */
	MESSAGE_YIELD_CELL, /* handle: an HNB; cell */
	MESSAGE_CELL_MODE,  /* the same; payload: an octet, its new access mode */
	MESSAGE_UE_SEEN,    /* handle: a UE; sighting */
	MESSAGE_UE_GONE,    /* the same, of which only the IMSI counts */
	MESSAGE_CONNECT,    /* handle: a connection; routing; payload: its first RANAP message */
	MESSAGE_FREE_REFERENCE, /* reference */
	MESSAGE_UNASSIGNED,	/* reference; node; payload: SCCP whose connection was not found */
	MESSAGE_REASSIGN,	/* reference; worker: the connection's new owner */
	MESSAGE_NEIGHBOURS,	/* cell: who asks; payload: a struct cell_list */
	MESSAGE_URNTI,		/* cell: who asks; payload: the U-RNTI */
	MESSAGE_INFORMATION,	/* cell: the sender; payload: its DIRECT INFORMATION TRANSFER */
	MESSAGE_RNA,		/* cell: the sender; payload: the RNA message */

	/* Either way. Without a handle, a connection is found by its reference. */
	MESSAGE_SCCP,  /* reference, and downlink also handle and node; payload: the SCCP message */
	MESSAGE_FENCE, /* reference; a worker sends it back once it has seen all that came before */

	/* From a target HNB's worker, by way of the directory, to the source's. */
	MESSAGE_PREPARE_MOVE, /* handle, worker: the target; move; payload: a struct move_target */
	MESSAGE_REQUEST_MOVE, /* the same */

	/* From a worker, by way of the directory, to the one that has lent the ID. */
	MESSAGE_CONTEXT_ENDED, /* context_id */

	/* From the core-facing lcore to a worker. */
	MESSAGE_CLAIM_RESULT, /* handle: an HNB; claim; payload: its struct srnti_prefix */
	MESSAGE_EVICT,	      /* handle: an HNB whose identity has registered anew */
	MESSAGE_FOR_HNB, /* handle: an HNB; ppid; payload: what to send it, or for RUA its RANAP */
	MESSAGE_UE_ELSEWHERE, /* handle: a UE that another HNB has registered */
	MESSAGE_ROUTED,	      /* handle; reference; node; payload: what did not fit the CR */
	MESSAGE_REFUSED,      /* handle: a connection; overloaded */
	MESSAGE_HAND_IN, /* handle: HNB or 0; reference; node; remote_reference; payload: RANAP */
	MESSAGE_RESET_CONNECTION, /* handle; reference */
	MESSAGE_RESET_NODE,	  /* node: all its connections are void */
	MESSAGE_PAGE_HNB,	  /* handle: an HNB; node; payload: the RANAP message */
	MESSAGE_PAGE_AREA,	  /* page; node; the same payload */
	MESSAGE_PAGE_CONNECTED,	  /* handle: a UE outside the paged area; node; the same payload */
	MESSAGE_FOR_AREA, /* page.area: one that has a single HNB; payload: connectionless RANAP */

	/* From the broadcast thread to a worker, and then back. A reference is a transaction. */
	MESSAGE_BROADCAST, /* reference; payload: a struct sabp_request, then its area keys */
	MESSAGE_BROADCAST_REACHED, /* reference; payload: an HNB's area, or none at the end */
	MESSAGE_BROADCAST_ANSWER,  /* payload: a struct area_answer */
	MESSAGE_BROADCAST_NOTICE,  /* payload: a RESTART or FAILURE */
	MESSAGE_AREA_SERVED,	/* payload: a service area in which the worker has its first HNB */
	MESSAGE_AREA_LOST,	/* the same, once its last has gone */
	MESSAGE_AREA_FORGOTTEN, /* the same, if the centre is no longer to be told */

	/* Between workers, the core-facing lcore passes the rest on to `worker`. */
	MESSAGE_MOVE_RESULT, /* handle: the target HNB; move; payload: what has moved, if any */

	/* From the worker that owns the slot to its user-plane lcore. */
	MESSAGE_SET_BEARER,   /* bearer; payload: a struct bearer_plan */
	MESSAGE_CLOSE_BEARER, /* bearer; handle: its HNB */
	MESSAGE_ECHO_BEARER,  /* the same; payload: the Context-ID that it has left */

	/* The answers to the last two. */
	MESSAGE_BEARER_USAGE, /* payload: its final struct usage */
	MESSAGE_BEARER_ECHOED,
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
	bool delay_tolerant : 1;
};

enum {
	MAX_MOVE_TARGETS = 4 /* HNBs that may be prepared for one bearer at a time */
};

/* What to relay. An id is a UDP port or a TEID. An address without a family is not in use. */
struct bearer_plan {
	struct ip_address hnb, core;
	uint32_t hnb_id; /* 0 until the HNB has said */
	uint32_t core_id, own_id;
	bool learn_port;	     /* take the HNB's port from its packets */
	struct ip_address hnb_nat;   /* where the HNB's packets come from if it is behind NAT */
	struct ip_address next_core; /* that a modification has asked for */
	uint32_t next_core_id;
	millis_t forwarded_until;    /* a relocation's source may send downlink until then */
	struct ip_address other_hnb; /* that the UE has just left, and that may still send */
	millis_t other_until;
	unsigned target_count; /* the message ends after so many */
	struct planned_target {
		struct ip_address hnb, hnb_nat;
		millis_t until;
	} targets[MAX_MOVE_TARGETS];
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
	uint8_t worker; /* of its HNB */
};

/* The area key of a page for all HNBs. */
#define EVERYWHERE UINT64_MAX

struct page {
	uint64_t area;
	imsi_t imsi;
	uint64_t paged_cells[2]; /* that have had it already, or NO_CELL */
};

struct sighting {
	imsi_t imsi;
	uint64_t cell;
	bool proven; /* the core has confirmed the IMSI */
};

/* A UE's relocation over Iurh. */
struct move {
	imsi_t imsi;
	uint64_t cell;	     /* the target's */
	handle_t ue;	     /* at the source; in the result of a move, at the target */
	uint32_t context_id; /* at the target */
	uint16_t cause;	     /* of HNBAP, if it is refused */
	bool completes : 1, refused : 1;
	bool keeps_id : 1;  /* the Context-ID is the source's, and the source gives the IMSI */
	bool connected : 1; /* a connection has moved, so the core vouches for the UE */
};

struct message {
	uint8_t type;
	uint8_t node;
	uint8_t worker;
	bool traced;	    /* MESSAGE_CONNECT: the CR belongs in the trace */
	uint32_t reference; /* the gateway's SCCP local reference */
	handle_t handle;
	union {
		uint64_t cell;
		uint32_t ppid, remote_reference, context_id;
		enum claim_result claim;
		bool overloaded;
		struct routing routing;
		struct bearer_name bearer;
		struct page page;
		struct sighting sighting;
		struct move move;
	};
};

/* A payload that is a struct. Payloads begin on an 8-byte boundary. */
#define PAYLOAD_AS(type, payload) ((const type *)(const void *)(payload).data)

static inline void message_send(struct fifo *queue, const struct message *message,
				struct bytes payload)
{
	fifo_push(queue, BYTES_OF(*message), payload);
}

/* The next message, or NULL. The receiver may change it and its payload until the next refill. */
static inline struct message *message_receive(struct fifo *queue, struct bytes *payload)
{
	struct bytes record;

	if (!fifo_pop(queue, &record))
		return NULL;
	*payload = bytes_from(record, sizeof(struct message));
	return (struct message *)(void *)record.data;
}
