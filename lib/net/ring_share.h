/*
 * Keeps one sender from filling a ring between two lcores. Any packet may use the first two thirds
 * of a ring. In the last third each sender has only a few places, so a flood towards an lcore that
 * is held up leaves room for the packets of the others.
 */
#pragma once

#include "net/net.h"

enum {
	HANDOFF_RING_SIZE = 3072,
	RING_OPEN_TO_ALL = 2016,
	RING_SENDERS = 1024,
};

/* What one lcore knows of its ring to another. */
struct ring_share {
	uint8_t sender_prefix; /* for ip_sender() */
	bool is_crowded;
	uint8_t places[RING_SENDERS]; /* taken since it became crowded, by the hash of the sender */
};

/*
 * Frees and counts the received packets of a batch whose senders have no place left in a ring that
 * holds `used`. Returns how many packets remain, which are moved together.
 */
unsigned ring_share_thin(struct ring_share *share, unsigned used, struct rte_mbuf **packets,
			 unsigned count);

static inline unsigned ring_share_admit(struct ring_share *share, const struct rte_ring *ring,
					struct rte_mbuf **packets, unsigned count)
{
	unsigned used = rte_ring_count(ring);

	if (unlikely(used + count > RING_OPEN_TO_ALL))
		return ring_share_thin(share, used, packets, count);
	share->is_crowded = false;
	return count;
}
