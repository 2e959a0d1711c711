/* Sends a packet that is too long for its path in fragments (RFC 791, RFC 8200 4.5). */
#include "net/internal.h"

enum {
	FRAGMENT_HEADER_SIZE = 8,
	BLOCK = 8, /* fragments begin at multiples of this */
};

/* Makes a copy of the whole packet's header, followed by some of its payload, into a fragment. */
static void mark_fragment(struct rte_mbuf *fragment, uint32_t ipv6_id, unsigned offset, bool more)
{
	if (packet_family(fragment) == IP_V6) {
		uint8_t header[FRAGMENT_HEADER_SIZE] = {packet_ipv6(fragment)->proto};

		store_be16(header + 2, offset | more);
		store_be32(header + 4, ipv6_id);
		ipv6_insert_header(fragment, IPPROTO_FRAGMENT, BYTES_OF(header));
	} else {
		struct rte_ipv4_hdr *ip = packet_ip(fragment);

		ip->total_length = rte_cpu_to_be_16(fragment->data_len);
		ip->fragment_offset =
			rte_cpu_to_be_16(offset / BLOCK | more * RTE_IPV4_HDR_MF_FLAG);
		ipv4_set_checksum(ip);
	}
}

void send_fragmented(struct net_lcore *lcore, enum port_id port, struct rte_mbuf *packet,
		     unsigned mtu)
{
	bool is_ipv6 = packet_family(packet) == IP_V6;
	unsigned header_size = ip_header_size(packet_family(packet));
	unsigned step = RTE_ALIGN_FLOOR(mtu - header_size - is_ipv6 * FRAGMENT_HEADER_SIZE, BLOCK);
	/* RFC 7739: an identification that can be foretold lets others spoil the reassembly. */
	uint32_t ipv6_id = is_ipv6 ? secret_next(&lcore->fragment_ids) : 0;
	struct bytes payload = packet_payload(packet);
	struct rte_mbuf *fragment;

	packet_finish_checksum(packet);
	COUNT(packets_fragmented);
	for (unsigned at = 0; at < payload.len && net_alloc(lcore, &fragment, 1); at += step) {
		unsigned len = MIN(step, payload.len - at);

		fragment->pkt_len = fragment->data_len = header_size + len;
		memcpy(packet_ip(fragment), packet_ip(packet), header_size);
		memcpy(packet_transport(fragment), payload.data + at, len);
		mark_fragment(fragment, ipv6_id, at, at + len < payload.len);
		send_whole(lcore, port, fragment);
	}
	rte_pktmbuf_free(packet);
}
