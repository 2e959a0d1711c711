/*
 * What one worker says to another about a relocation over Iurh (TS 25.467 5.7.2). No ring joins two
 * workers, so these structs go to the directory, which knows the receiver and passes them on.
 */
#pragma once

#include "codec/hnbap_mobility.h"
#include "messages/message.h"

/* What the request and the result of a move have in common. */
struct move {
	handle_t target_hnb;
	uint64_t cell; /* the target's */
	imsi_t imsi;
	uint32_t context_id; /* at the target */
	uint8_t target_worker;
	bool completes; /* RELOCATION COMPLETE has asked for it, and not TNL UPDATE */
	bool keeps_id;	/* the Context-ID is the source's, and the source supplies the IMSI */
};

/* What the source's worker must know of the HNB that asks. */
struct move_target {
	struct neighbour_cell cell;
	struct hnb_identity identity;
	struct ip_address iuh_address;
	bool speaks_iurh, barred;
	bool has_admitted;	  /* it has registered the UE itself, for ordinary service */
	handle_t ue;		  /* for RELOCATION COMPLETE */
	struct tnl_update update; /* for TNL UPDATE */
};

/* From the target's worker to the source's. */
struct move_request {
	struct move move;
	handle_t source_ue; /* which the directory fills in, unless the move keeps the Context-ID */
	struct move_target target;
};

/* From the source's worker to the target's. If the UE has moved, the payload is its state. */
struct move_result {
	struct move move;
	handle_t target_ue;
	uint64_t source_cell;
	uint32_t references[DOMAIN_COUNT]; /* of the connections that have moved, or 0 */
	enum cause cause;		   /* of a refusal */
	bool refused;
};

/* To the worker that issued a Context-ID which has moved with its UE: it may be issued again. */
struct context_ended {
	uint32_t context_id;
};
