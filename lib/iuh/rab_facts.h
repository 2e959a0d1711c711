/* The part of a UE's facts, and of its HNB's KPIs, that follows from lists of RABs. */
#pragma once

#include "iuh/facts.h"

void facts_note_rabs(const struct shard *shard, struct connection *connection, const struct ie *ie);
