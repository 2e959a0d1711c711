/* Plain RTP and RTCP, both ways. Each packet leaves in the buffer that it came in. */
#include "userplane/sources.h"

static bool is_usual(const struct relay *relay, struct rte_ipv4_hdr *ip, enum side from,
		     unsigned rtcp)
{
	return ip->src_addr == relay->ends[from].address &&
	       udp_of(ip)->src_port == port_plus(relay->ends[from].id, rtcp) &&
	       !relay->learn_port && relay->ends[!from].id;
}

/* A packet that may not go on is counted. */
static __rte_noinline bool admit_unusual(struct user_plane *plane, const struct datagram *datagram,
					 enum side from, unsigned rtcp)
{
	const struct arrival arrival =
		arrival_of(datagram, from, rtcp ? CARRIED_AS_RTCP : CARRIED_AS_RTP);
	struct relay *relay = datagram->relay;

	if (!relay->own_id) {
		COUNT(unknown_bearer);
		return false;
	}
	if (!sources_admit(plane, relay, &arrival))
		return false;
	if (!relay->ends[!from].id)
		COUNT(bearer_not_ready);
	return relay->ends[!from].id;
}

static rte_be16_t destination_port(const struct relay *relay, enum side to, unsigned rtcp)
{
	if (likely(!rtcp))
		return relay->ends[to].id;
	return to == SIDE_HNB && relay->hnb_port ? relay->hnb_port
						 : port_plus(relay->ends[to].id, rtcp);
}

void rtp_relay(struct user_plane *plane, const struct datagrams *datagrams, enum side from)
{
	struct rte_mbuf *frames[DATAGRAMS_PER_PASS];
	struct net_sender sender = net_sender(plane->net, port_of(!from), plane->config->dscp.voice,
					      frames, datagram_count(datagrams));
	unsigned count = 0, octets = 0;

	for (const struct datagram *datagram = datagrams->items; datagram < datagrams->end;
	     datagram++) {
		unsigned rtcp = rte_be_to_cpu_16(udp_of(datagram->ip)->dst_port) & 1;
		struct relay *relay = datagram->relay;

		LOOK_AHEAD(datagram, datagrams->end);
		if (unlikely(!is_usual(relay, datagram->ip, from, rtcp)) &&
		    !admit_unusual(plane, datagram, from, rtcp)) {
			rte_pktmbuf_free(datagram->packet);
			continue;
		}
		count++;
		octets += datagram->len;
		count_on(relay, from, datagram->len);
		pass_on(&sender, datagram, &relay->ends[!from],
			destination_port(relay, !from, rtcp), 0);
	}
	net_sender_flush(&sender);
	counter_add(from == SIDE_HNB ? COUNTER_rtp_uplink_packets : COUNTER_rtp_downlink_packets,
		    count);
	counter_add(from == SIDE_HNB ? COUNTER_rtp_uplink_bytes : COUNTER_rtp_downlink_bytes,
		    octets);
}
