/*
 * From a worker to the Iu logic on the core-facing lcore. These messages lead to traffic for the
 * core, so they wait while every M3UA link is congested.
 */
#pragma once

#include "messages/message.h"

enum to_iu {
	TO_IU_open_connection = FIRST_OF_to_iu,
	TO_IU_uplink_sccp,
	TO_IU_free_reference,
	TO_IU_fence_reached,
	TO_IU_returned_downlink,
	TO_IU_uplink_information,
	TO_IU_restored_route,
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

/* Asks for a node, a reference and a CR. The payload is the connection's first RANAP message. */
struct open_connection {
	handle_t connection;
	struct routing routing;
	uint16_t traced; /* the trace_set_t of the traces in which the CR belongs */
};

/*
 * Names a connection by its SCCP local reference. A connection that moves is served by one worker
 * after another, and `moves` tells the Iu logic in which order their messages belong.
 */
struct uplink_name {
	uint32_t reference;
	uint8_t moves; /* how often the connection had moved when the sender got it */
};

/* The payload is an SCCP message for the connection's node. */
struct uplink_sccp {
	struct uplink_name connection;
};

/* The connection has ended. */
struct free_reference {
	struct uplink_name connection;
};

/* Answers a struct fence: this worker will send nothing more for the connection. */
struct fence_reached {
	struct uplink_name connection;
};

/* The worker no longer has the connection. The payload is the SCCP message, or empty for a reset.
 */
struct returned_downlink {
	uint32_t reference;
	uint8_t node;
	uint8_t moves; /* from the message that is returned */
};

/* The payload is an HNB's DIRECT INFORMATION TRANSFER. */
struct uplink_information {
	handle_t hnb;
	uint64_t cell;
};

/* The worker has taken on a connection of an earlier process. No other has its reference. */
struct restored_route {
	handle_t connection;
	uint32_t reference;
	uint32_t core_identifier; /* if the core has opened it */
	uint16_t point_code;
	uint8_t node;
	bool is_inbound;
};
