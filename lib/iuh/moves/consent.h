/*
 * Which HNBs may take a UE. A source begins a relocation with RNA CONNECT to the target, under the
 * UE's Context-ID (TS 25.467 5.7.2.1, TS 25.471 9.2.5). Where the gateway relays RNA, that shows
 * the source's consent.
 */
#pragma once

#include "iuh/ue.h"

/* Looks at the RNA that an HNB sends through the gateway. */
void consent_note_rna(struct shard *shard, const struct hnb *sender, struct bytes bytes);

/* Whether the UE's HNB agrees to a move to this cell, as far as the gateway can see. */
bool consent_is_given(const struct shard *shard, const struct ue *ue, uint64_t cell);

/* The Iurh connection of a move outlasts it, and the way back may be prepared on that. */
void consent_note_arrival(const struct shard *shard, struct ue *ue, uint64_t source_cell);
