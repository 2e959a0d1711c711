/* What is counted for each HNB, since its association came up. The counts wrap at 2^32. */
#pragma once

#include "base/identity.h"

/* The record of these counts keeps them in this order, so a new one goes at the end of its list. */
/* clang-format off */
#define HNB_KPIS(X) \
	X(registrations) X(connectionless_uplink) X(connectionless_downlink) X(errors_uplink) X(errors_downlink) \
	X(location_updates) X(location_update_accepts) X(location_update_rejects) \
	X(attaches) X(attach_accepts) X(attach_rejects) \
	X(routing_area_updates) X(routing_area_update_accepts) X(routing_area_update_rejects) \
	X(call_attempts) X(call_successes) X(hand_ins) X(hand_in_successes) \
	X(voice_frames) X(voice_frames_lost) X(voice_reports) X(voice_jitter_total_ms)

#define DOMAIN_KPIS(X) \
	X(connects_uplink) X(connects_downlink) X(transfers_uplink) X(transfers_downlink) \
	X(disconnects_uplink) X(disconnects_downlink) X(pages) \
	X(rab_setups) X(rab_setup_successes) X(rab_setup_failures) \
	X(rab_modifications) X(rab_modification_successes) X(rab_modification_failures) \
	X(rabs_released) X(rabs_dropped) X(rab_seconds)
/* clang-format on */

#define KPI_FIELD(name) uint32_t name;

struct hnb_kpis {
	HNB_KPIS(KPI_FIELD)
	struct domain_kpis {
		DOMAIN_KPIS(KPI_FIELD)
	} domains[DOMAIN_COUNT];
};
