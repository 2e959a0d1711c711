/* Puts SCTP packets into frames, and checks those that have come. */
#include "net/crc32c.h"
#include "net/neighbour.h"
#include "net/path_mtu.h"
#include "net/transmit.h"

#include "base/trace.h"

#include <rte_sctp.h>

bool net_sctp_checksum_ok(const struct rte_mbuf *packet)
{
	struct bytes sctp = packet_payload(packet);

	return sctp.len >= sizeof(struct rte_sctp_hdr) &&
	       (packet->ol_flags & RTE_MBUF_F_RX_L4_CKSUM_GOOD ||
		BYTES_AS(struct rte_sctp_hdr, sctp)->cksum == crc32c_of_sctp(sctp));
}

/* Copies the SCTP packet to `place` in the mbuf. Its checksum is made, or left to the NIC. */
static __rte_always_inline void fill(const struct net_lcore *lcore, const struct net_flow *flow,
				     struct bytes sctp, struct rte_mbuf *packet, void *place)
{
	struct rte_sctp_hdr *header = memcpy(place, sctp.data, sctp.len);
	bool is_offloaded = device_offloads(lcore, flow->port, RTE_ETH_TX_OFFLOAD_SCTP_CKSUM);

	TRACE(packet, TRACE_OUT, flow->port, flow->source, flow->destination, sctp);
	packet->ol_flags = is_offloaded ? family_flag(flow) | RTE_MBUF_F_TX_SCTP_CKSUM : 0;
	header->cksum = is_offloaded ? 0 : crc32c_of_sctp(sctp);
}

/* A fresh mbuf is seldom in the cache. This only writes to it, which the CPU does not wait for. */
static __rte_always_inline void write_frame(struct net_lcore *lcore, const struct net_flow *flow,
					    struct bytes sctp, const struct neighbour *neighbour,
					    struct rte_mbuf *frame, enum ip_family family)
{
	const struct port *port = &lcore->net->ports[flow->port];
	unsigned ether_size = ether_header_size(port), ip_size = ip_header_size(family);
	uint8_t *ip = bare_packet_at(frame, RTE_PKTMBUF_HEADROOM);

	write_ether_header(ip - ether_size, lcore->net, port, &neighbour->mac,
			   ether_type_of(family), flow->dscp << 2);
	write_ip_header(lcore, ip, flow, family, IPPROTO_SCTP, sctp.len);
	fill(lcore, flow, sctp, frame, ip + ip_size);
	if (frame->ol_flags)
		frame->tx_offload = rte_mbuf_tx_offload(ether_size, ip_size, 0, 0, 0, 0, 0);
	packet_set_extent(frame, RTE_PKTMBUF_HEADROOM - ether_size,
			  ether_size + ip_size + sctp.len);
}

static __rte_always_inline struct rte_mbuf *make_frame(struct net_lcore *lcore,
						       const struct net_flow *flow,
						       struct bytes sctp, enum ip_family family)
{
	struct rte_mbuf *frame;

	if (unlikely(ip_header_size(family) + sctp.len >
		     path_mtu_of_all(lcore, flow->port, family)))
		return NULL;

	const struct neighbour *neighbour =
		neighbour_towards(lcore, flow->port, &flow->destination);
	if (unlikely(!neighbour || rte_mempool_get(lcore->net->packets, (void **)&frame) != 0))
		return NULL;
	write_frame(lcore, flow, sctp, neighbour, frame, family);
	return frame;
}

struct rte_mbuf *net_frame_sctp(struct net_lcore *lcore, const struct net_flow *flow,
				struct bytes sctp)
{
	return flow->destination.family == IP_V6 ? make_frame(lcore, flow, sctp, IP_V6)
						 : make_frame(lcore, flow, sctp, IP_V4);
}

void net_send_sctp(struct net_lcore *lcore, const struct net_flow *flow, struct bytes sctp)
{
	struct rte_mbuf *packet = net_frame_sctp(lcore, flow, sctp);

	if (likely(packet)) {
		transmit_frame(lcore, lcore->net->ports[flow->port].device, packet);
	} else if ((packet = packet_create(lcore, flow, IPPROTO_SCTP, sctp.len))) {
		fill(lcore, flow, sctp, packet, packet_transport(packet));
		net_send(lcore, flow->port, packet);
	}
}
