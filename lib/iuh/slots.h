/*
 * The free slots of one run of RTP ports, or of a worker's TEIDs. A freed slot stays unused for a
 * while, so that late packets do not reach its next bearer.
 */
#pragma once

#include "base/fifo.h"

struct slot_queue {
	uint32_t next_unused, end, stride;
	struct fifo freed;
};

static inline struct slot_queue slot_queue(uint32_t first, uint32_t end, uint32_t stride)
{
	return (struct slot_queue){first, end, stride, {0}};
}

struct freed_slot {
	millis_t usable_at;
	uint32_t slot;
};

/* Takes the slot that has been unused the longest. */
static inline bool slot_take(struct slot_queue *queue, millis_t now, uint32_t *slot)
{
	struct freed_slot freed;
	struct bytes record;

	if (queue->next_unused < queue->end) {
		*slot = queue->next_unused;
		queue->next_unused += queue->stride;
		return true;
	}
	if (!fifo_peek(&queue->freed, &record))
		return false;
	memcpy(&freed, record.data, sizeof(freed));
	*slot = freed.slot;
	return freed.usable_at <= now && fifo_pop(&queue->freed, &record);
}

static inline void slot_return(struct slot_queue *queue, uint32_t slot, millis_t usable_at)
{
	const struct freed_slot freed = {usable_at, slot};

	fifo_push(&queue->freed, BYTES_OF(freed), NO_BYTES);
}
