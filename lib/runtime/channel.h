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

/* Discards all that is in it. Neither the sender nor the receiver may be using it. */
void channel_empty(struct channel *channel);

/* These are the work of the two functions below, when there is any. */
void channel_flush(struct channel *channel, struct fifo *outbox);
void channel_refill(struct channel *channel);

/* The sender calls this to move as much of its queue into the ring as fits. */
static inline void channel_push(struct channel *channel, struct fifo *outbox)
{
	if (fifo_words(outbox))
		channel_flush(channel, outbox);
}

/*
 * The receiver calls this to move a bounded amount from the ring into the inbox, which it returns.
 * It then takes out as many whole messages as it has time for, and the rest stay for the next call.
 */
static inline struct fifo *channel_pull(struct channel *channel)
{
	if (!rte_ring_empty(channel->ring))
		channel_refill(channel);
	return &channel->inbox;
}

/* For the receiver: whether it has left a whole message in the inbox. */
static inline bool channel_has_backlog(const struct channel *channel)
{
	struct bytes record;

	return fifo_peek(&channel->inbox, &record);
}
