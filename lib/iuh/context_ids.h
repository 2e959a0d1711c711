/*
 * A worker's share of the Context-IDs. Knowing a UE's ID lets a neighbour move its call (TS 25.471
 * 9.2.5), so they are drawn at random. An ID that has left with its UE is lent until that context
 * ends.
 */
#pragma once

#include "base/hash.h"

#define CONTEXT_ID_MASK 0xffffffU

struct context_ids {
	struct secret_sequence sequence;
	uint32_t worker, workers;
	uint32_t lent_count;
	uint8_t *lent; /* a bit for each ID of the share */
};

void context_ids_init(struct context_ids *ids, unsigned worker, unsigned workers);
void context_ids_destroy(struct context_ids *ids);

/* Returns an ID of the share. It is never 0, but it may be lent or in use. */
uint32_t context_id_draw(struct context_ids *ids);

bool context_id_is_lent(const struct context_ids *ids, uint32_t id);
void context_id_set_lent(struct context_ids *ids, uint32_t id, bool lent);
