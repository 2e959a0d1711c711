/* CPU per voice frame demultiplexed, and per GTP-U packet, beside a loop that only copies packets.
 */
#include "bench.h"

#include <rte_eth_ring.h>
#include <rte_ethdev.h>

enum {
	VOICE_FRAME_SIZE = 89, /* AMR 12.2 as it leaves, with its Ethernet header */
	GTPU_FRAME_SIZE = 128,
	CALLS_PER_HNB = 4,
	BATCH = 256,
	RING_SIZE = 1024,
};

/* The yardstick: receives on a net_ring port, copies each packet into a fresh mbuf, and sends that.
 */
struct forwarder {
	struct rte_ring *in, *out;
	struct rte_mempool *pool;
	uint16_t port;
	uint64_t packets, cycles;
};

static bool forwarder_open(struct forwarder *forwarder)
{
	forwarder->in = rte_ring_create("forward-in", RING_SIZE, 0, RING_F_SP_ENQ | RING_F_SC_DEQ);
	forwarder->out =
		rte_ring_create("forward-out", RING_SIZE, 0, RING_F_SP_ENQ | RING_F_SC_DEQ);
	forwarder->pool =
		rte_pktmbuf_pool_create("forward", 4095, 256, 0, RTE_MBUF_DEFAULT_BUF_SIZE, 0);
	if (!forwarder->in || !forwarder->out || !forwarder->pool)
		return false;

	int port = rte_eth_from_rings("forward", &forwarder->in, 1, &forwarder->out, 1, 0);
	forwarder->port = port;
	return port >= 0 && rte_eth_dev_configure(port, 1, 1, &(struct rte_eth_conf){0}) == 0 &&
	       rte_eth_rx_queue_setup(port, 0, RING_SIZE, 0, NULL, forwarder->pool) == 0 &&
	       rte_eth_tx_queue_setup(port, 0, RING_SIZE, 0, NULL) == 0 &&
	       rte_eth_dev_start(port) == 0;
}

static void forward_all(struct forwarder *forwarder)
{
	struct rte_mbuf *received[NET_BURST], *copies[NET_BURST];
	unsigned count;

	while ((count = rte_eth_rx_burst(forwarder->port, 0, received, NET_BURST)) &&
	       rte_pktmbuf_alloc_bulk(forwarder->pool, copies, count) == 0) {
		for (unsigned i = 0; i < count; i++) {
			rte_memcpy(rte_pktmbuf_mtod(copies[i], void *),
				   rte_pktmbuf_mtod(received[i], void *), received[i]->data_len);
			copies[i]->pkt_len = copies[i]->data_len = received[i]->data_len;
		}
		rte_pktmbuf_free_bulk(received, count);
		forwarder->packets += rte_eth_tx_burst(forwarder->port, 0, copies, count);
	}
}

static void forwarder_run_slice(struct forwarder *forwarder, unsigned size)
{
	struct rte_mbuf *packets[BATCH];

	for (uint64_t end = slice_end();
	     rte_rdtsc() < end && rte_pktmbuf_alloc_bulk(forwarder->pool, packets, BATCH) == 0;) {
		for (unsigned i = 0; i < BATCH; i++) {
			memset(rte_pktmbuf_mtod(packets[i], void *), (int)i, size);
			packets[i]->pkt_len = packets[i]->data_len = size;
		}
		rte_ring_enqueue_burst(forwarder->in, (void **)packets, BATCH, NULL);

		uint64_t start = rte_rdtsc();
		forward_all(forwarder);
		forwarder->cycles += rte_rdtsc() - start;
		rte_pktmbuf_free_bulk(
			packets,
			rte_ring_dequeue_burst(forwarder->out, (void **)packets, BATCH, NULL));
	}
}

static json_t *measure(struct sim_options *options, uint32_t workers, struct failure *failure)
{
	static struct rig rig;
	struct forwarder forwarder = {0};

	options->ues = options->connections = bearer_count(options);
	options->hnbs = howmany(options->ues, CALLS_PER_HNB);
	options->flood = true;
	if (!rig_start(&rig, options, workers, failure) ||
	    !(forwarder_open(&forwarder) || fail(failure, "cannot open the yardstick's port")))
		return NULL;
	const struct sim_results *results = sim_results(rig.sim);
	rig_run_until(&rig, SIM_TRAFFIC);

	uint64_t cycles = rig_busy(&rig, CORE_FACING_LCORE);
	while (results->phase == SIM_TRAFFIC) {
		rig_run_slice(&rig);
		forwarder_run_slice(&forwarder,
				    options->calls ? VOICE_FRAME_SIZE : GTPU_FRAME_SIZE);
	}
	rig_run_until(&rig, SIM_RELEASING);
	cycles = rig_busy(&rig, CORE_FACING_LCORE) - cycles;

	/* clang-format off */
	return json_pack("{sf sf sI}",
		"gateway_ns", nanoseconds_each(cycles, results->flows[options->calls ? SIM_FRAMES : SIM_PACKETS].received),
		"forward_ns", nanoseconds_each(forwarder.cycles, forwarder.packets),
		"lost", (json_int_t)sim_lost(results));
	/* clang-format on */
}

json_t *measure_demux(uint32_t calls, uint32_t workers, uint32_t seconds, struct failure *failure)
{
	return measure(&(struct sim_options){.calls = calls, .duration = 1000 * seconds}, workers,
		       failure);
}

json_t *measure_gtpu(uint32_t tunnels, uint32_t workers, uint32_t seconds, struct failure *failure)
{
	return measure(&(struct sim_options){.tunnels = tunnels,
					     .packet_rate = SIM_UNLIMITED,
					     .duration = 1000 * seconds},
		       workers, failure);
}
