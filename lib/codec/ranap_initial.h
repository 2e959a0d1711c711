/* The INITIAL UE MESSAGE (TS 25.413 8.22) and its rerouting among operators (8.23.2). */
#pragma once

#include "codec/ranap.h"

/* The most that rewriting adds to a message, apart from a longer NAS-PDU. */
#define RANAP_INITIAL_GROWTH 64

struct ranap_initial {
	struct bytes nas;
	plmn_t selected_plmn;	/* or PLMN_NONE */
	uint32_t connection_id; /* The Iu Signalling Connection Identifier that the HNB chose. */
	uint32_t csg_id;
	bool has_connection_id, has_csg, hybrid;
};

bool ranap_decode_initial(const struct pdu *pdu, struct ranap_initial *initial);

/* Reject Cause Value (TS 25.413 9.2.3.36) */
enum ranap_reject_cause {
	REJECT_PLMN_NOT_ALLOWED,
	REJECT_LOCATION_AREA_NOT_ALLOWED,
	REJECT_ROAMING_NOT_ALLOWED,
	REJECT_NO_SUITABLE_CELL,
	REJECT_GPRS_NOT_ALLOWED,
	REJECT_COORDINATION_REQUIRED,
	REJECT_NETWORK_FAILURE,
};

/* What a DIRECT TRANSFER with a Redirection Indication holds. */
struct ranap_redirection {
	struct bytes reject;	      /* The NAS message for the UE, if no operator accepts it. */
	struct bytes nas;	      /* The UE's first NAS message. */
	struct bytes sequence_number; /* An encoded IE value, which may be empty. */
	struct bytes identity; /* The encoded Permanent NAS UE Identity, which may be empty. */
	imsi_t imsi;
	enum ranap_reject_cause cause;
};

bool ranap_decode_redirection(const struct pdu *pdu, struct ranap_redirection *redirection);

/* The CSG Id and Cell Access Mode of a cell. */
struct ranap_csg {
	uint32_t id;
	bool replaces; /* If false, the message keeps the HNB's values. */
	bool has_id, hybrid;
};

struct ranap_initial_changes {
	struct rnc_identity rnc;
	bool redirect_attempt;
	const struct ranap_redirection *redirection; /* or NULL */
	struct ranap_csg csg;
};

/* Copies the message, with the gateway's RNC-ID, the cell's CSG and what rerouting adds. */
struct bytes ranap_rewrite_initial(struct writer *out, const struct pdu *pdu,
				   const struct ranap_initial_changes *changes);

/* Returns the offset of a message's Iu Signalling Connection Identifier, or 0 if it has none. */
size_t ranap_connection_id_offset(struct bytes ranap);

/* A downlink DIRECT TRANSFER on SAPI 0. */
struct bytes ranap_encode_direct_transfer(struct writer *out, struct bytes nas);
