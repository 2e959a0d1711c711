#include "bench.h"

#include <rte_eth_ring.h>
#include <rte_ethdev.h>

enum {
	PACKETS = 8191,
	DESCRIPTORS = 1024,
};

bool forwarder_open(struct forwarder *forwarder, struct rte_ring *in, struct rte_ring *out)
{
	int port = rte_eth_from_rings("forward", &in, 1, &out, 1, 0);

	forwarder->port = port;
	forwarder->pool = net_pool_create("forward", PACKETS, RTE_MBUF_DEFAULT_BUF_SIZE, 0);
	return port >= 0 && forwarder->pool &&
	       rte_eth_dev_configure(port, 1, 1, &(struct rte_eth_conf){0}) == 0 &&
	       rte_eth_rx_queue_setup(port, 0, DESCRIPTORS, 0, NULL, forwarder->pool) == 0 &&
	       rte_eth_tx_queue_setup(port, 0, DESCRIPTORS, 0, NULL) == 0 &&
	       rte_eth_dev_start(port) == 0;
}

/* The pool is larger than the ring that the copies wait in, which holds the whole window. */
static unsigned forward_burst(struct forwarder *forwarder)
{
	struct rte_mbuf *received[NET_BURST], *copies[NET_BURST];
	unsigned count = rte_eth_rx_burst(forwarder->port, 0, received, NET_BURST);

	if (!count || rte_pktmbuf_alloc_bulk(forwarder->pool, copies, count) != 0)
		return 0;
	for (unsigned i = 0; i < count; i++) {
		rte_memcpy(rte_pktmbuf_mtod(copies[i], void *),
			   rte_pktmbuf_mtod(received[i], void *), received[i]->data_len);
		copies[i]->pkt_len = copies[i]->data_len = received[i]->data_len;
	}
	rte_pktmbuf_free_bulk(received, count);
	return rte_eth_tx_burst(forwarder->port, 0, copies, count);
}

/* As for an lcore, a turn that finds nothing is not counted. */
void forwarder_run(struct forwarder *forwarder)
{
	uint64_t start = cpu_cycles(), before = forwarder->packets;

	for (unsigned count; (count = forward_burst(forwarder));)
		forwarder->packets += count;
	if (forwarder->packets != before)
		forwarder->cycles += cpu_cycles() - start;
}
