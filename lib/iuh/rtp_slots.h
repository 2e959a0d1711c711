/*
 * A worker's CS slots. An HNB's calls keep to one address while that has ports, so that they can
 * share a packet, and to one run, so that the bearers of that packet share a page of memory.
 */
#pragma once

#include "config/bearer_space.h"
#include "iuh/slots.h"

struct rtp_slots {
	struct bearer_space space;
	struct slot_queue *runs;
	uint32_t first_run[MAX_PORT_ADDRESSES + 1]; /* of each address, and the end of the last */
};

void rtp_slots_init(struct rtp_slots *slots, const struct bearer_space *space, unsigned worker);
void rtp_slots_destroy(struct rtp_slots *slots);

/* `hnb_number` chooses the address and the run. Consecutive numbers spread HNBs evenly. */
bool rtp_slot_take(struct rtp_slots *slots, uint32_t hnb_number, millis_t now, uint32_t *slot);
void rtp_slot_return(struct rtp_slots *slots, uint32_t slot, millis_t usable_at);
