#include "runtime/channel.h"

#include <rte_errno.h>

enum {
	RING_WORDS = 8192, /* a longer ring would push more out of the caches as it goes round */
	WORDS_PER_PULL = 1024,
};

bool channel_open(struct channel *channel, int socket, struct failure *failure)
{
	static unsigned serial;

	channel->ring =
		rte_ring_create_elem(text_printf("channel-%u", serial++).chars, sizeof(uint64_t),
				     RING_WORDS, socket, RING_F_SP_ENQ | RING_F_SC_DEQ);
	return channel->ring ||
	       fail(failure, "DPDK has too little memory for a ring (%s)", rte_strerror(rte_errno));
}

void channel_close(struct channel *channel)
{
	rte_ring_free(channel->ring);
	fifo_clear(&channel->inbox);
}

void channel_flush(struct channel *channel, struct fifo *outbox)
{
	outbox->head += rte_ring_sp_enqueue_burst_elem(channel->ring, outbox->words + outbox->head,
						       sizeof(uint64_t), fifo_words(outbox), NULL);
}

/* A backlog stays in the ring, so that the sender comes to feel it. */
void channel_refill(struct channel *channel)
{
	struct fifo *inbox = &channel->inbox;

	if (fifo_words(inbox) >= WORDS_PER_PULL && channel_has_backlog(channel))
		return;

	uint64_t *room = fifo_reserve(inbox, WORDS_PER_PULL);
	inbox->tail += rte_ring_sc_dequeue_burst_elem(channel->ring, room, sizeof(uint64_t),
						      WORDS_PER_PULL, NULL);
}

void channel_empty(struct channel *channel)
{
	rte_ring_reset(channel->ring);
	fifo_clear(&channel->inbox);
}
