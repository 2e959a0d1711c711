/* GTP-U, both ways. Only the TEID changes: optional fields and extension headers pass. */
#include "userplane/gtpu.h"

#include "userplane/internal.h"

static inline packet_word_t *teid_of(struct rte_ipv4_hdr *ip)
{
	return (packet_word_t *)(void *)(payload_of(ip) + GTPU_TEID_OFFSET);
}

/* The source port may be any (4.4.2.3). */
static inline bool is_from_peer(const struct user_plane *plane, const struct relay *relay,
				rte_be32_t source, enum side from)
{
	return likely(source == relay->ends[from].address) ||
	       (from == SIDE_HNB && is_from_other_hnb(plane, DOMAIN_PS, relay, source));
}

static __rte_noinline void refuse(struct user_plane *plane, const struct relay *relay,
				  struct rte_mbuf *packet, enum side from)
{
	rte_be32_t teid = *teid_of(packet_ip(packet));

	if (!teid || relay->own_id != teid) {
		/* 7.3.1 */
		if (teid && udp_data(packet)[1] == GTPU_G_PDU)
			gtpu_report_unknown_teid(plane, packet, teid);
		discard(packet, COUNTER_unknown_bearer);
	} else {
		discard(packet, is_from_peer(plane, relay, packet_ip(packet)->src_addr, from)
					? COUNTER_bearer_not_ready
					: COUNTER_bearer_wrong_source);
	}
}

void gtpu_relay(struct user_plane *plane, const struct datagrams *datagrams, enum side from)
{
	uint8_t dscp = plane->config->dscp.data;
	const struct net_sender sender = net_sender(plane->net, port_of(!from), dscp);
	const struct datagram *end = datagrams->items + datagrams->count;
	uint16_t first_ip_id = plane->next_ip_id;
	unsigned count = 0, octets = 0;

	for (const struct datagram *next = datagrams->items; next < end; next++) {
		const struct datagram datagram = *next;
		struct relay *relay = datagram.relay;
		const struct relay_end to = relay->ends[!from];
		rte_be32_t teid = *teid_of(datagram.ip);

		if (unlikely(relay->own_id != teid ||
			     !is_from_peer(plane, relay, datagram.ip->src_addr, from) || !to.id)) {
			refuse(plane, relay, datagram.packet, from);
			continue;
		}
		octets += datagram.len;
		count_on(relay, from, datagram.len);
		*teid_of(datagram.ip) = to.id;
		pass_on(&sender, datagram, to, RTE_BE16(GTPU_PORT), dscp, first_ip_id + count++,
			(uint64_t)~teid + to.id);
	}
	plane->next_ip_id += count;
	counter_add(from == SIDE_HNB ? COUNTER_gtpu_uplink_packets : COUNTER_gtpu_downlink_packets,
		    count);
	counter_add(from == SIDE_HNB ? COUNTER_gtpu_uplink_bytes : COUNTER_gtpu_downlink_bytes,
		    octets);
}
