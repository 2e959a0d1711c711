/* ICMP echo (RFC 792), at a limited rate. Other ICMP is counted and dropped. */
#include "net/internal.h"

#include "net/dpdk_versions.h"
#include "net/ipv4.h"

#include <rte_icmp.h>

enum {
	REPLIES_PER_SECOND = 1000
};

static bool may_reply(struct net_lcore *lcore)
{
	if (lcore->icmp_second != lcore->now / 1000) {
		lcore->icmp_second = lcore->now / 1000;
		lcore->icmp_replies = 0;
	}
	return lcore->icmp_replies++ < REPLIES_PER_SECOND;
}

void icmp_receive(struct net_lcore *lcore, struct rte_mbuf *packet)
{
	struct rte_ipv4_hdr *ip = packet_ip(packet);
	struct rte_icmp_hdr *icmp = (void *)packet_transport(packet);
	size_t len = packet_payload(packet).len;

	if (len < sizeof(*icmp) || checksum_fold(checksum_add(0, icmp, len)) != 0xffff) {
		drop(packet, COUNTER_ip_malformed);
		return;
	}
	if (icmp->icmp_type != RTE_ICMP_TYPE_ECHO_REQUEST || !may_reply(lcore)) {
		drop(packet, COUNTER_icmp_ignored);
		return;
	}
	icmp->icmp_type = RTE_ICMP_TYPE_ECHO_REPLY;
	icmp->icmp_cksum = 0;
	icmp->icmp_cksum = ~checksum_fold(checksum_add(0, icmp, len));
	ipv4_write(ip, ip->dst_addr, ip->src_addr, IPPROTO_ICMP, ip->type_of_service >> 2,
		   lcore->next_ip_id++, packet->data_len);
	COUNT(pings_answered);
	net_send(lcore, packet->port, packet);
}
