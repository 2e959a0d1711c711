#include "net/ring_share.h"

#include "net/internal.h"

enum {
	PLACES_PER_SENDER = 16
};

static bool take_place(struct ring_share *share, const struct rte_mbuf *packet)
{
	uint64_t secret = (uintptr_t)share; /* The kernel has placed it at random. */
	uint64_t key = ip_key(ip_sender(packet_source(packet), share->sender_prefix), secret);
	uint8_t *places = &share->places[mix64(key ^ secret) % RING_SENDERS];

	if (*places == PLACES_PER_SENDER)
		return false;
	++*places;
	return true;
}

unsigned ring_share_thin(struct ring_share *share, unsigned used, struct rte_mbuf **packets,
			 unsigned count)
{
	unsigned kept = 0;

	if (!share->is_crowded)
		memset(share->places, 0, sizeof(share->places));
	share->is_crowded = true;
	for (unsigned i = 0; i < count; i++) {
		if (used + kept < RING_OPEN_TO_ALL || packets[i]->hash.usr != HANDOFF_DELIVER ||
		    take_place(share, packets[i]))
			packets[kept++] = packets[i];
		else
			drop(packets[i], COUNTER_handoff_ring_full);
	}
	return kept;
}
