#include "runtime/channel.h"

#include <rte_errno.h>

enum {
	RING_WORDS = 32768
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
