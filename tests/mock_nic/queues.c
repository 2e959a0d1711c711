/* The mock's queues. Whichever lcore polls sorts what the real port has received into them. */
#include "mock.h"

#include <pthread.h>
#include <rte_thash.h>

struct ring {
	struct rte_mbuf *frames[RING_SIZE];
	unsigned first, count;
};

static struct queue {
	struct ring received;
	struct ring sent; /* a NIC frees a frame only when it needs its place again */
} queues[MOST_QUEUES];

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct rte_eth_fp_ops real;

static void ring_add(struct ring *ring, struct rte_mbuf *frame)
{
	ring->frames[(ring->first + ring->count++) % RING_SIZE] = frame;
}

static struct rte_mbuf *ring_take(struct ring *ring)
{
	ring->count--;
	return ring->frames[ring->first++ % RING_SIZE];
}

/* The kernel has taken the tag off. */
static bool passes_filters(const struct rte_mbuf *frame)
{
	if (frame->pkt_len > RTE_ETHER_HDR_LEN + (unsigned)mock.mtu)
		return false;
	if (frame->ol_flags & RTE_MBUF_F_RX_VLAN_STRIPPED)
		return !mock.model->drops_unknown_vlans || mock.has_vlan[frame->vlan_tci & 0xfff];
	return !(mock.model->vlan_filter_ends_untagged && mock.has_any_vlan);
}

static unsigned queue_for(const struct rte_mbuf *frame)
{
	const struct rte_ether_hdr *ether = rte_pktmbuf_mtod(frame, struct rte_ether_hdr *);
	const struct rte_ipv4_hdr *v4 = (const void *)(ether + 1);
	const struct rte_ipv6_hdr *v6 = (const void *)(ether + 1);
	bool is_ipv6 = ether->ether_type == RTE_BE16(RTE_ETHER_TYPE_IPV6);
	uint32_t addresses[8];
	size_t words = is_ipv6 ? 8 : 2;

	if ((!is_ipv6 && ether->ether_type != RTE_BE16(RTE_ETHER_TYPE_IPV4)) ||
	    !mock.hashes[is_ipv6])
		return 0;
	memcpy(addresses,
	       (const uint8_t *)(ether + 1) + (is_ipv6 ? sizeof(*v6) : sizeof(*v4)) - 4 * words,
	       4 * words);

	uint8_t protocol = is_ipv6 ? v6->proto : v4->next_proto_id;
	for (const struct rule *rule = mock.rules; rule < mock.rules + mock.rule_count; rule++)
		if (rule->for_ipv6 == is_ipv6 && (!rule->protocol || rule->protocol == protocol) &&
		    memcmp(rule->destination, addresses + words / 2, rule->destination_len) == 0)
			return 0;
	if (protocol == IPPROTO_SCTP && !mock.hashes_sctp[is_ipv6])
		return 0;
	for (size_t i = 0; i < words; i++)
		addresses[i] = rte_be_to_cpu_32(addresses[i]);
	return mock.table[rte_softrss(addresses, words, mock.key) % mock.model->table_size];
}

static uint16_t receive(void *queue, struct rte_mbuf **frames, uint16_t most)
{
	struct ring *own = &((struct queue *)queue)->received;
	struct rte_mbuf *frame;
	uint16_t count = 0;

	pthread_mutex_lock(&lock);
	while (real.rx_pkt_burst(real.rxq.data[0], &frame, 1)) {
		struct ring *ring = &queues[queue_for(frame)].received;

		if (passes_filters(frame) && ring->count < RING_SIZE)
			ring_add(ring, frame);
		else
			rte_pktmbuf_free(frame);
	}
	while (count < most && own->count)
		frames[count++] = ring_take(own);
	pthread_mutex_unlock(&lock);
	return count;
}

static uint16_t transmit(void *queue, struct rte_mbuf **frames, uint16_t count)
{
	struct ring *ring = &((struct queue *)queue)->sent;
	bool sends = !mock.model->sending_queues ||
		     (struct queue *)queue - queues < mock.model->sending_queues;
	uint16_t taken = 0;

	pthread_mutex_lock(&lock);
	for (; taken < count && (sends || ring->count < RING_SIZE); taken++) {
		if (ring->count == RING_SIZE)
			rte_pktmbuf_free(ring_take(ring));
		ring_add(ring, frames[taken]);
		if (sends) {
			rte_mbuf_refcnt_update(frames[taken], 1);
			real.tx_pkt_burst(real.txq.data[0], &frames[taken], 1);
		}
	}
	pthread_mutex_unlock(&lock);
	return taken;
}

void queues_start(void)
{
	static void *data[MOST_QUEUES];
	struct rte_eth_fp_ops *port = &rte_eth_fp_ops[MOCK_PORT];

	for (unsigned i = 0; i < MOST_QUEUES; i++)
		data[i] = &queues[i];
	real = *port;
	port->rx_pkt_burst = receive;
	port->tx_pkt_burst = transmit;
	port->rxq.data = port->txq.data = data;
}

void queues_stop(void)
{
	for (struct queue *queue = queues; queue < queues + MOST_QUEUES; queue++) {
		while (queue->received.count)
			rte_pktmbuf_free(ring_take(&queue->received));
		while (queue->sent.count)
			rte_pktmbuf_free(ring_take(&queue->sent));
	}
}
