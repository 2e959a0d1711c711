/* IPv4 reassembly and fragmentation, in a fixed amount of memory. */
#include "net/internal.h"

#include "net/ipv4.h"

#include <rte_cycles.h>

/* Enough fragments for the longest packet at the smallest MTU. */
enum {
	MAX_FRAGMENTS = 32
};

struct rte_mbuf *make_contiguous(struct net_lcore *lcore, struct rte_mbuf *packet)
{
	if (rte_pktmbuf_linearize(packet) == 0)
		return packet;

	struct rte_mbuf *copy = NULL;
	if (packet->pkt_len <= NET_LARGE_PACKET)
		copy = rte_pktmbuf_copy(packet, pool_for_length(lcore->net, packet->pkt_len), 0,
					UINT32_MAX);
	if (!copy)
		COUNT(packet_too_long);
	rte_pktmbuf_free(packet);
	return copy;
}

struct rte_mbuf *reassemble(struct net_lcore *lcore, struct rte_mbuf *fragment)
{
	struct rte_ip_frag_death_row *dead = &lcore->dead_fragments;

	if (!lcore->fragments) {
		drop(fragment, COUNTER_fragments_discarded);
		return NULL;
	}
	fragment->l2_len = 0;
	fragment->l3_len = IPV4_HEADER_SIZE;
	struct rte_mbuf *packet = rte_ipv4_frag_reassemble_packet(lcore->fragments, dead, fragment,
								  rte_rdtsc(), packet_ip(fragment));
	COUNT_BY(fragments_discarded, dead->cnt);
	rte_ip_frag_free_death_row(dead, 0);
	if (!packet)
		return NULL;
	COUNT(packets_reassembled);
	packet->ol_flags &= RTE_MBUF_F_EXTERNAL;
	return make_contiguous(lcore, packet);
}

void send_fragmented(struct net_lcore *lcore, enum port_id port, struct rte_mbuf *packet)
{
	struct rte_mbuf *fragments[MAX_FRAGMENTS];
	int count = rte_ipv4_fragment_copy_nonseg_packet(packet, fragments, MAX_FRAGMENTS,
							 lcore->net->ports[port].config.mtu,
							 lcore->net->packets);

	if (count < 0) {
		drop(packet, COUNTER_no_packet_buffer);
		return;
	}
	COUNT(packets_fragmented);
	rte_pktmbuf_free(packet);
	for (int i = 0; i < count; i++) {
		ipv4_set_checksum(packet_ip(fragments[i]));
		net_send(lcore, port, fragments[i]);
	}
}
