/* Relocation Resource Allocation (TS 25.413 8.7), as the target sees it. */
#pragma once

#include "codec/ranap.h"

struct ranap_relocation {
	imsi_t imsi;	      /* It is 0 for an emergency call without a SIM. */
	plmn_t selected_plmn; /* or PLMN_NONE */
	uint32_t cell, csg_id;
	uint32_t connection_id; /* The identifier that the core chose. */
	uint16_t priorities;	/* Bit n is set if a RAB has the Priority Level n. */
	bool has_cell, has_csg;
};

/* Returns false for anything but a RELOCATION REQUEST that can be read. */
bool ranap_decode_relocation(struct bytes ranap, struct ranap_relocation *request);
struct bytes ranap_encode_relocation_failure(struct writer *out, enum ranap_cause cause);
