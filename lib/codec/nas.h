/* What the first NAS message of a connection (TS 24.008) says about where it should be routed. */
#pragma once

#include "base/identity.h"

enum nas_registration {
	NAS_NO_REGISTRATION,
	NAS_LOCATION_UPDATE,
	NAS_ATTACH,
	NAS_ROUTING_AREA_UPDATE,
};

struct nas_summary {
	imsi_t imsi;	 /* 0 if the UE gave none */
	uint32_t tmsi;	 /* or P-TMSI */
	plmn_t old_plmn; /* where the TMSI was allocated, or PLMN_NONE if it is not said */
	uint16_t nri;	 /* ten bits of a TMSI from bit 23 down, or the NRI container */
	bool has_tmsi;
	bool has_nri;
	bool paging_response;
	bool emergency;
	bool low_priority;     /* in its Device Properties: it is what RRC calls delay tolerant */
	bool ordinary_service; /* a CM Service Request for anything but an emergency */
	enum nas_registration registration;
};

/* A message that is unknown or cut short gives what could be read of it. */
struct nas_summary nas_summarise(struct bytes nas);

enum nas_outcome {
	NAS_UNDECIDED,
	NAS_ACCEPTED,
	NAS_REJECTED,
};

/* What a downlink message says about a registration. */
enum nas_outcome nas_outcome_of(struct bytes nas);
