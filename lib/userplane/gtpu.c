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

static __rte_always_inline void relay_from(struct user_plane *plane,
					   const struct datagrams *datagrams, enum side from)
{
	struct rte_mbuf *frames[DATAGRAMS_PER_PASS];
	struct net_sender sender = net_sender(plane->net, port_of(!from), plane->config->dscp.data,
					      frames, datagram_count(datagrams));
	unsigned count = datagram_count(datagrams), octets = 0;

	for (const struct datagram *datagram = datagrams->items, *end = datagrams->end;
	     datagram < end; datagram++) {
		struct relay *relay = datagram->relay;
		struct rte_ipv4_hdr *ip = datagram->ip;
		rte_be32_t teid = *teid_of(ip), new_teid = relay->ends[!from].id;

		LOOK_AHEAD(datagram, end);
		if (unlikely(relay->own_id != teid || !new_teid ||
			     !is_from_peer(plane, relay, ip->src_addr, from))) {
			refuse(plane, relay, datagram->packet, from);
			count--;
			continue;
		}
		octets += datagram->len;
		count_on(relay, from, datagram->len);
		*teid_of(ip) = new_teid;
		pass_on(&sender, datagram, &relay->ends[!from], RTE_BE16(GTPU_PORT),
			(uint64_t)teid - new_teid);
	}
	net_sender_flush(&sender);
	counter_add(from == SIDE_HNB ? COUNTER_gtpu_uplink_packets : COUNTER_gtpu_downlink_packets,
		    count);
	counter_add(from == SIDE_HNB ? COUNTER_gtpu_uplink_bytes : COUNTER_gtpu_downlink_bytes,
		    octets);
}

/* The loop is compiled once for each side. */
void gtpu_relay(struct user_plane *plane, const struct datagrams *datagrams, enum side from)
{
	if (from == SIDE_HNB)
		relay_from(plane, datagrams, SIDE_HNB);
	else
		relay_from(plane, datagrams, SIDE_CORE);
}
