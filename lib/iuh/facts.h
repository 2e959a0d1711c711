/*
 * What is kept of a UE's RANAP as it passes, for the operator to see: RABs, algorithms, trace,
 * location reporting and data volumes. Keys are never read. The HNB's KPIs come from the same
 * events.
 */
#pragma once

#include "iuh/connection.h"
#include "iuh/fact_values.h"

/* Returns a UE's facts, and allocates them when they are first needed. */
static inline struct ue_facts *facts_of(struct ue *ue)
{
	if (!ue->facts)
		ue->facts = must_calloc(1, sizeof(*ue->facts));
	return ue->facts;
}

/* Notes the facts in a RANAP message of either direction. */
void facts_note(struct shard *shard, struct connection *connection, struct bytes ranap);
void facts_note_end(const struct shard *shard, const struct connection *connection);

/* These take the facts from a UE that moves, and give them to its context at the target. */
void facts_take(const struct shard *shard, struct ue *ue, struct ue_facts *facts);
void facts_give(struct ue *ue, const struct ue_facts *facts);
