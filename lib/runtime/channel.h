/*
 * A channel carries messages from one thread to another, through a single-producer, single-consumer
 * ring. What the ring has no room for stays in the sender's queue, so nothing is lost and neither
 * side ever waits.
 */
#pragma once

#include "base/fifo.h"

#include <rte_ring.h>

/* A sender whose queue holds more octets than this must stop taking in new work. */
#define CHANNEL_CONGESTED ((size_t)1 << 20)

struct channel {
	_Alignas(CACHE_LINE) struct rte_ring *ring;
	_Alignas(CACHE_LINE) struct fifo inbox; /* only the receiver uses it */
};

/* Creates the ring on the NUMA node `socket`. */
bool channel_open(struct channel *channel, int socket, struct failure *failure);
void channel_close(struct channel *channel);

/* The sender calls this to move as much of its queue into the ring as fits. */
static inline void channel_push(struct channel *channel, struct fifo *outbox)
{
	if (fifo_words(outbox))
		outbox->head +=
			rte_ring_sp_enqueue_burst_elem(channel->ring, outbox->words + outbox->head,
						       sizeof(uint64_t), fifo_words(outbox), NULL);
}

/*
 * The receiver calls this to move a bounded amount from the ring into the inbox, which it returns.
 * The receiver then takes out every whole message. Part of one may remain until the next call.
 */
static inline struct fifo *channel_pull(struct channel *channel)
{
	enum {
		WORDS_PER_PULL = 1024
	};
	struct fifo *inbox = &channel->inbox;

	if (!rte_ring_empty(channel->ring)) {
		uint64_t *room = fifo_reserve(inbox, WORDS_PER_PULL);

		inbox->tail += rte_ring_sc_dequeue_burst_elem(channel->ring, room, sizeof(uint64_t),
							      WORDS_PER_PULL, NULL);
	}
	return inbox;
}
