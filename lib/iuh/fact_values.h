/* The facts about a UE, as plain values that may be copied to another thread. See iuh/facts.h. */
#pragma once

#include "codec/ranap_rab.h"

enum rab_state {
	RAB_UNUSED,
	RAB_ENDED, /* kept for its data volume, until its place is needed */
	RAB_REQUESTED,
	RAB_ACTIVE,
	RAB_MODIFYING,
};

/* What is known of a UE. A field without a has_ flag is 0 while it is unknown. */
struct ue_facts {
	struct rab_facts {
		struct rab_parameters parameters;
		uint32_t active_since; /* the low bits of millis_t */
		uint64_t unsent_octets;
		uint8_t id, domain, state;
	} rabs[8];
	struct {
		uint8_t integrity, encryption; /* one more than RANAP's number */
	} algorithms[DOMAIN_COUNT];
	uint32_t trace_reference;
	uint8_t trace_type;
	bool traced, has_trace_type;
	uint8_t location_event; /* one more than RANAP's number */
	bool location_is_geographical;
	uint32_t location_reports;
	uint64_t reported_service_area;
};
