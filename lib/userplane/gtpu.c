/* GTP-U, both ways. Only the TEID changes: optional fields and extension headers pass. */
#include "userplane/gtpu.h"

#include "userplane/sources.h"

static inline packet_word_t *teid_of(struct rte_ipv4_hdr *ip)
{
	return (packet_word_t *)(void *)(payload_of(ip) + GTPU_TEID_OFFSET);
}

/*
 * Both HNBs of a relocation are this gateway's, so what the source forwards is for the gateway's
 * own core address. It is delivered again as if it had come in there.
 */
static void turn_round(struct user_plane *plane, const struct datagram *datagram,
		       rte_be32_t new_teid)
{
	struct rte_ipv4_hdr *ip = datagram->ip;
	struct rte_udp_hdr *udp = udp_of(ip);
	rte_be32_t own = datagram->relay->ends[SIDE_CORE].own_address;

	if (udp->dgram_cksum)
		udp->dgram_cksum =
			checksum_fold(CHECKSUM_BIAS + udp->dgram_cksum + *teid_of(ip) +
				      ip->src_addr + ip->dst_addr - new_teid - own - own);
	*teid_of(ip) = new_teid;
	ip->src_addr = ip->dst_addr = own;
	datagram->packet->port = PORT_CORE;
	count_on(datagram->relay, SIDE_HNB, datagram->len);
	net_pass_to_lcore(plane->net,
			  (int)(user_plane_for(plane->config, &plane->table, datagram->packet) -
				plane->index),
			  datagram->packet);
}

/* Unless it returns true, it has taken the packet. */
static __rte_noinline bool admit_unusual(struct user_plane *plane, const struct datagram *datagram,
					 enum side from)
{
	const struct arrival arrival = arrival_of(datagram, from, CARRIED_AS_GTPU);
	struct rte_mbuf *packet = datagram->packet;
	struct relay *relay = datagram->relay;
	rte_be32_t teid = *teid_of(datagram->ip);

	if (!teid || relay->own_id != teid) {
		/* 7.3.1 */
		if (teid && udp_data(packet)[1] == GTPU_G_PDU &&
		    datagram->ip->src_addr != datagram->ip->dst_addr)
			gtpu_report_unknown_teid(plane, packet, teid);
		discard(packet, COUNTER_unknown_bearer);
	} else if (!sources_admit(plane, relay, &arrival)) {
		rte_pktmbuf_free(packet);
	} else if (relay->ends[!from].id) {
		return true;
	} else if (from == SIDE_HNB && notes_of(plane, DOMAIN_PS, relay)->hairpin_teid) {
		turn_round(plane, datagram, notes_of(plane, DOMAIN_PS, relay)->hairpin_teid);
	} else {
		discard(packet, COUNTER_bearer_not_ready);
	}
	return false;
}

/* GTP-U may come from any port, but behind NAT only the latest one leads back to the HNB. */
static __rte_always_inline bool may_be_remapped(const struct relay *relay, struct rte_ipv4_hdr *ip)
{
	return unlikely(relay->has_notes) && udp_of(ip)->src_port != relay->hnb_port;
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
			     ip->src_addr != relay->ends[from].address ||
			     (from == SIDE_HNB && may_be_remapped(relay, ip))) &&
		    !admit_unusual(plane, datagram, from)) {
			count--;
			continue;
		}
		octets += datagram->len;
		count_on(relay, from, datagram->len);
		*teid_of(ip) = new_teid;
		pass_on(&sender, datagram, &relay->ends[!from],
			from == SIDE_HNB ? RTE_BE16(GTPU_PORT) : relay->hnb_port,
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
