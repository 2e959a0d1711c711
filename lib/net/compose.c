/* Makes packets of either family: their buffers, IP headers and checksums. */
#include "net/crc32c.h"
#include "net/transmit.h"

#include <rte_sctp.h>

bool net_alloc_bare(struct net_lcore *lcore, struct rte_mbuf **packets, unsigned count)
{
	if (likely(rte_mempool_get_bulk(lcore->net->packets, (void **)packets, count) == 0))
		return true;
	COUNT_BY(no_packet_buffer, count);
	return false;
}

bool net_alloc(struct net_lcore *lcore, struct rte_mbuf **packets, unsigned count)
{
	if (!net_alloc_bare(lcore, packets, count))
		return false;
	for (unsigned i = 0; i < count; i++)
		rte_pktmbuf_reset(packets[i]);
	return true;
}

void packet_write_header(struct net_lcore *lcore, struct rte_mbuf *packet,
			 const struct net_flow *flow, uint8_t protocol)
{
	enum ip_family family = flow->destination.family;

	write_ip_header(lcore, rte_pktmbuf_mtod(packet, void *), flow, family, protocol,
			packet->data_len - ip_header_size(family));
}

struct rte_mbuf *packet_create(struct net_lcore *lcore, const struct net_flow *flow,
			       uint8_t protocol, size_t len)
{
	size_t total = ip_header_size(flow->destination.family) + len;
	struct rte_mbuf *packet = rte_pktmbuf_alloc(pool_for_length(lcore->net, total));

	if (!packet || total > rte_pktmbuf_tailroom(packet)) {
		drop(packet, COUNTER_no_packet_buffer);
		return NULL;
	}
	packet->pkt_len = packet->data_len = total;
	packet_write_header(lcore, packet, flow, protocol);
	return packet;
}

struct rte_ipv6_hdr *ipv6_insert_header(struct rte_mbuf *packet, uint8_t type, struct bytes header)
{
	const struct rte_ipv6_hdr *before = packet_ipv6(packet);

	packet_set_extent(packet, packet->data_off - header.len, packet->data_len + header.len);

	struct rte_ipv6_hdr *ip = memmove(packet_ipv6(packet), before, IPV6_HEADER_SIZE);
	memcpy(ip + 1, header.data, header.len);
	ip->proto = type;
	ip->payload_len = rte_cpu_to_be_16(packet->data_len - IPV6_HEADER_SIZE);
	return ip;
}

void packet_finish_checksum(struct rte_mbuf *packet)
{
	uint64_t left_to_nic = packet->ol_flags & RTE_MBUF_F_TX_L4_MASK;
	struct rte_sctp_hdr *sctp = (void *)packet_transport(packet);
	struct rte_udp_hdr *udp = (void *)packet_transport(packet);
	size_t len = packet_payload(packet).len;

	if (left_to_nic == RTE_MBUF_F_TX_SCTP_CKSUM)
		sctp->cksum = crc32c_of_sctp(packet_payload(packet));
	else if (left_to_nic == RTE_MBUF_F_TX_UDP_CKSUM)
		udp->dgram_cksum = udp_checksum_of(checksum_add(0, udp, len));
	packet->ol_flags &= ~(RTE_MBUF_F_TX_L4_MASK | RTE_MBUF_F_TX_IPV4 | RTE_MBUF_F_TX_IPV6);
}

bool net_offloads_udp_checksum(const struct net_lcore *lcore, enum port_id port)
{
	return device_offloads(lcore, port, RTE_ETH_TX_OFFLOAD_UDP_CKSUM);
}

void net_send_udp(struct net_lcore *lcore, const struct net_flow *flow, uint16_t source_port,
		  uint16_t destination_port, struct bytes payload)
{
	size_t len = UDP_HEADER_SIZE + payload.len;
	struct rte_mbuf *packet = packet_create(lcore, flow, IPPROTO_UDP, len);

	if (!packet)
		return;
	struct rte_udp_hdr *udp = (void *)packet_transport(packet);
	*udp = (struct rte_udp_hdr){rte_cpu_to_be_16(source_port),
				    rte_cpu_to_be_16(destination_port), rte_cpu_to_be_16(len), 0};
	memcpy(udp + 1, payload.data, payload.len);
	udp->dgram_cksum = checksum_fold(flow->destination.family == IP_V6
						 ? ipv6_pseudo_sum(packet_ipv6(packet))
						 : udp_pseudo_sum(packet_ip(packet)->src_addr,
								  packet_ip(packet)->dst_addr,
								  udp->dgram_len));
	packet->ol_flags = family_flag(flow) | RTE_MBUF_F_TX_UDP_CKSUM;
	if (!net_offloads_udp_checksum(lcore, flow->port))
		packet_finish_checksum(packet);
	net_send(lcore, flow->port, packet);
}
