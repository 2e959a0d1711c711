/* Receives IPv4: its header, its options and its fragments (RFC 791). */
#include "net/ip_input.h"

#include "net/reassembly.h"

/* Checks the header, and leaves the packet without options or padding. */
static bool tidy(struct rte_mbuf *packet)
{
	struct rte_ipv4_hdr *ip = packet_ip(packet);

	if (unlikely(packet->data_len < IPV4_HEADER_SIZE))
		return false;
	unsigned header_len = rte_ipv4_hdr_len(ip);
	unsigned total_len = rte_be_to_cpu_16(ip->total_length);
	if (unlikely(total_len > packet->data_len || total_len < header_len))
		return false;
	packet->pkt_len = packet->data_len = total_len;
	if (likely(ip->version_ihl == RTE_IPV4_VHL_DEF))
		return packet->ol_flags & RTE_MBUF_F_RX_IP_CKSUM_GOOD ||
		       checksum_is_right(ipv4_sum(ip));

	if (ip->version != 4 || header_len < IPV4_HEADER_SIZE ||
	    !checksum_is_right(checksum_add(0, ip, header_len)))
		return false;
	strip(packet, header_len - IPV4_HEADER_SIZE);
	ip = memmove(packet_ip(packet), ip, IPV4_HEADER_SIZE);
	ip->version_ihl = RTE_IPV4_VHL_DEF;
	ip->total_length = rte_cpu_to_be_16(packet->data_len);
	return true;
}

static struct rte_mbuf *reassemble(struct net_lcore *lcore, struct rte_mbuf *packet)
{
	const struct rte_ipv4_hdr *ip = packet_ip(packet);
	uint16_t bits = rte_be_to_cpu_16(ip->fragment_offset);
	const struct fragment fragment = {
		.id = ip->packet_id,
		.offset = (bits & RTE_IPV4_HDR_OFFSET_MASK) * RTE_IPV4_HDR_OFFSET_UNITS,
		.more = bits & RTE_IPV4_HDR_MF_FLAG,
		.protocol = ip->next_proto_id,
		.data = packet_payload(packet),
	};

	return reassembly_add(lcore, packet, &fragment);
}

struct rte_mbuf *ipv4_input(struct net_lcore *lcore, const struct arrival *arrival,
			    struct rte_mbuf *packet)
{
	if (unlikely(!tidy(packet) ||
		     !ip_v4_is_unicast(rte_be_to_cpu_32(packet_ip(packet)->src_addr)))) {
		drop(packet, COUNTER_ip_malformed);
		return NULL;
	}

	const struct rte_ipv4_hdr *ip = packet_ip(packet);
	if (unlikely(!find_port(lcore->net, arrival, ip_v4(rte_be_to_cpu_32(ip->dst_addr)),
				packet))) {
		drop(packet, COUNTER_not_for_gateway);
		return NULL;
	}
	if (unlikely(ip->fragment_offset &
		     RTE_BE16(RTE_IPV4_HDR_MF_FLAG | RTE_IPV4_HDR_OFFSET_MASK)))
		return reassemble(lcore, packet);
	return packet;
}
