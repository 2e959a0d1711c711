/*
 * From a worker to the directory. These messages have a ring of their own, which is read however
 * congested the M3UA links are. So they may overtake the worker's messages to the Iu logic.
 */
#pragma once

#include "messages/between_workers.h"
#include "messages/user_plane.h"

enum to_directory {
	TO_DIRECTORY_claim_cell = FIRST_OF_to_directory,
	TO_DIRECTORY_release_cell,
	TO_DIRECTORY_cell_mode_changed,
	TO_DIRECTORY_imsi_location,
	TO_DIRECTORY_ue_gone,
	TO_DIRECTORY_neighbour_query,
	TO_DIRECTORY_urnti_query,
	TO_DIRECTORY_uplink_rna,
	TO_DIRECTORY_restored_cell,
	TO_DIRECTORY_restored_ue,

	/* The directory passes these on to another worker. */
	TO_DIRECTORY_move_request,
	TO_DIRECTORY_move_result,
	TO_DIRECTORY_context_ended,
	TO_DIRECTORY_set_bearer,
	TO_DIRECTORY_close_bearer,
	TO_DIRECTORY_echo_bearer,
	TO_DIRECTORY_bearer_closed,
	TO_DIRECTORY_bearer_echoed,
};

/* An HNB wants to register. The payload is its identity, and a struct claim_result answers. */
struct claim_cell {
	handle_t hnb;
	struct cell_claim claim;
};

/* An HNB's registration has ended. */
struct release_cell {
	handle_t hnb;
	uint64_t cell;
};

/* The access lists have given a registered HNB another access mode. */
struct cell_mode_changed {
	handle_t hnb;
	uint64_t cell;
	enum access_mode mode;
};

/* A UE with this IMSI has a context in this cell. */
struct imsi_location {
	handle_t ue;
	imsi_t imsi;
	uint64_t cell;
	bool proven; /* the core has confirmed the IMSI */
};

/* A context has ended whose location the directory was told. */
struct ue_gone {
	handle_t ue;
	imsi_t imsi;
};

/* An HNB CONFIGURATION TRANSFER REQUEST (TS 25.469 8.10). */
struct neighbour_query {
	uint64_t asking_cell;
	struct cell_list neighbours;
};

/* A U-RNTI QUERY REQUEST (TS 25.469 8.12). */
struct urnti_query {
	uint64_t asking_cell;
	uint32_t urnti;
};

/* The payload is an RNA message for another HNB. */
struct uplink_rna {
	uint64_t sending_cell;
};

/* An HNB had registered with an earlier process. The payload is its identity. */
struct restored_cell {
	handle_t hnb;
	struct cell_claim claim; /* with the prefix that it was given then */
};

/* A UE had a context in an earlier process. */
struct restored_ue {
	struct imsi_location location; /* with no IMSI if the directory was never told of it */
	uint32_t lent_id;	       /* its Context-ID, if another worker issues that */
	bool is_superseded;	       /* any other context of the IMSI comes first */
};
