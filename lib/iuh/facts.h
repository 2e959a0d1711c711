/*
 * What is kept of a UE's RANAP as it passes, for the operator to see: RABs, algorithms, trace,
 * location reporting and data volumes. Keys are never read. The HNB's KPIs come from the same
 * events.
 */
#pragma once

#include "codec/ranap_rab.h"
#include "iuh/connection.h"

enum rab_state {
	RAB_UNUSED,
	RAB_ENDED, /* kept for its data volume, until its place is needed */
	RAB_REQUESTED,
	RAB_ACTIVE,
	RAB_MODIFYING,
};

/* A fact that has no flag is 0 until it is known. */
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

/* They are allocated when they are first needed. */
static inline struct ue_facts *facts_of(struct ue *ue)
{
	if (!ue->facts)
		ue->facts = must_calloc(1, sizeof(*ue->facts));
	return ue->facts;
}

/* Takes a message in either direction. */
void facts_note(const struct shard *shard, struct connection *connection, struct bytes ranap);
void facts_note_end(const struct shard *shard, const struct connection *connection);

/* These take the facts from a UE that moves, and give them to its context at the target. */
void facts_take(const struct shard *shard, struct ue *ue, struct ue_facts *facts);
void facts_give(struct ue *ue, const struct ue_facts *facts);
