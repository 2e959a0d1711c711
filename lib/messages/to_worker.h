/*
 * From the core-facing lcore to a worker. The directory and the Iu logic share this ring, so a
 * worker has learnt of an HNB or a UE before it gets a page or a connection's downlink for it.
 */
#pragma once

#include "messages/between_workers.h"
#include "messages/user_plane.h"

enum to_worker {
	/* From the Iu logic. */
	TO_WORKER_downlink_sccp = FIRST_OF_to_worker,
	TO_WORKER_connection_routed,
	TO_WORKER_connection_refused,
	TO_WORKER_reset_connection,
	TO_WORKER_reset_node,
	TO_WORKER_fence,
	TO_WORKER_hand_in,
	TO_WORKER_page_hnb,
	TO_WORKER_page_area,
	TO_WORKER_page_connected,

	/* From the directory. */
	TO_WORKER_claim_result,
	TO_WORKER_hnb_replaced,
	TO_WORKER_ue_elsewhere,
	TO_WORKER_hnbap_for_hnb,
	TO_WORKER_rna_for_hnb,
	TO_WORKER_ranap_for_hnb,
	TO_WORKER_ranap_for_area,

	/* From another worker, by way of the directory. */
	TO_WORKER_move_request,
	TO_WORKER_move_result,
	TO_WORKER_context_ended,
	TO_WORKER_set_bearer,
	TO_WORKER_close_bearer,
	TO_WORKER_echo_bearer,
	TO_WORKER_bearer_closed,
	TO_WORKER_bearer_echoed,
};

struct downlink_name {
	handle_t handle;    /* 0 if the connection has to be found by its reference */
	uint32_t reference; /* the gateway's SCCP local reference */
	uint16_t point_code;
	uint8_t node;
	uint8_t moves; /* as in struct uplink_name */
};

/* The payload is an SCCP message from the connection's node. */
struct downlink_sccp {
	struct downlink_name connection;
};

/* The CR has been sent. The payload is the first RANAP message, if that did not fit into it. */
struct connection_routed {
	struct downlink_name connection;
};

/* No node takes the connection. */
struct connection_refused {
	handle_t connection;
	bool overloaded;
};

/* The node has named the connection in RESET RESOURCE. */
struct reset_connection {
	struct downlink_name connection;
};

/* The node has been reset, which ends all connections that it has had so far. */
struct reset_node {
	uint8_t node;
};

/* The last message for a connection that has left this worker, which sends a fence_reached back. */
struct fence {
	uint32_t reference;
	uint8_t moves; /* as in struct uplink_name */
};

/* The core has opened a connection. The payload is its RELOCATION REQUEST. */
struct hand_in {
	handle_t hnb; /* 0 if the target cell is unknown */
	uint32_t reference, remote_reference;
	uint16_t point_code;
	uint8_t node;
};

/* Pages in one cell. The payload is the PAGING message. */
struct page_hnb {
	handle_t hnb;
	enum cn_domain domain;
};

/* The area key of a page for all HNBs. */
#define EVERYWHERE UINT64_MAX

/* Pages in the worker's cells of an area. The payload is the PAGING message. */
struct page_area {
	uint64_t area;
	imsi_t imsi;
	uint64_t paged_cells[2]; /* that have had the page already, or NO_CELL */
	enum cn_domain domain;
};

/* Pages a UE outside the paged area, if it has a connection. The payload is the PAGING message. */
struct page_connected {
	handle_t ue;
	enum cn_domain domain;
};

enum claim_outcome {
	CLAIM_GRANTED,
	CLAIM_CELL_IN_USE,
	CLAIM_GATEWAY_FULL,
};

/* Answers a struct claim_cell. */
struct claim_result {
	handle_t hnb;
	enum claim_outcome outcome;
	struct srnti_prefix prefix;
};

/* The HNB's identity has registered again on another association. */
struct hnb_replaced {
	handle_t hnb;
};

/* Another HNB has registered the UE's IMSI. */
struct ue_elsewhere {
	handle_t ue;
};

/* The payload is the HNBAP answer to a query. */
struct hnbap_for_hnb {
	handle_t hnb;
};

/* The payload is an RNA message. */
struct rna_for_hnb {
	handle_t hnb;
};

/* The payload is a connectionless RANAP message. */
struct ranap_for_hnb {
	handle_t hnb;
};

/* The payload is a connectionless RANAP message for the only HNB of a routing area. */
struct ranap_for_area {
	uint64_t area;
};
