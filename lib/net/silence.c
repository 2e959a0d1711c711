#include "net/silence.h"

#include "net/link.h"
#include "net/neighbour.h"

static unsigned discard_frames(struct net_lcore *lcore, unsigned index)
{
	struct device *device = &lcore->net->devices[index];
	struct rte_mbuf *frames[NET_BURST];
	unsigned count = rte_eth_rx_burst(device->id, lcore->queues[index], frames, NET_BURST);

	tally(&device->tallies[lcore->queues[index]].received, count);
	rte_pktmbuf_free_bulk(frames, count);
	return count;
}

static unsigned discard_handed_off(struct net_lcore *lcore, unsigned from)
{
	struct rte_mbuf *packets[NET_BURST];
	unsigned count = rte_ring_sc_dequeue_burst(lcore->net->handoff[lcore->index][from],
						   (void **)packets, NET_BURST, NULL);

	rte_pktmbuf_free_bulk(packets, count);
	return count;
}

unsigned net_stay_silent(struct net_lcore *lcore, millis_t now)
{
	unsigned count = 0;

	if (now != lcore->now) {
		lcore->now = now;
		if (lcore->neighbours.in_use)
			neighbour_forget_all(lcore);
		/* No timer is left, but the wheel must keep up with the clock. */
		timer_next_due(&lcore->neighbour_timers, now);
		bond_send_lacp(lcore);
	}
	for (unsigned device = 0; device < lcore->net->device_count; device++)
		if (lcore->queues[device] != NO_QUEUE)
			count += discard_frames(lcore, device);
	for (unsigned from = 0; from < lcore->net->setup.lcore_count; from++)
		count += discard_handed_off(lcore, from);
	COUNT_BY(standby_discarded, count);
	return count;
}

void net_end_silence(struct net *net)
{
	net_announce(net);
	net->has_ended_silence = true;
}
