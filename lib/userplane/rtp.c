/* Plain RTP and RTCP, both ways. Each packet leaves in the buffer that it came in. */
#include "userplane/internal.h"

/* RTCP is on the port above RTP's. */
static rte_be16_t port_plus(uint32_t port, unsigned rtcp)
{
	return rte_cpu_to_be_16(rte_be_to_cpu_16(port) + rtcp);
}

static bool is_from_own_end(struct relay *relay, struct rte_ipv4_hdr *ip, enum side from,
			    unsigned rtcp)
{
	rte_be16_t source_port = udp_of(ip)->src_port;

	if (unlikely(ip->src_addr != relay->ends[from].address))
		return false;
	if (likely(!relay->learn_port || from == SIDE_CORE))
		return source_port == port_plus(relay->ends[from].id, rtcp);
	/* An HNB initialises Iu UP before it has said which port it uses, and needs the answer. */
	if (!rtcp)
		relay->ends[SIDE_HNB].id = source_port;
	return true;
}

/* COUNTER_COUNT if the packet may go on. */
static enum counter check(const struct user_plane *plane, struct relay *relay,
			  struct rte_ipv4_hdr *ip, enum side from, unsigned rtcp)
{
	if (unlikely(!relay->own_id))
		return COUNTER_unknown_bearer;
	if (unlikely(!is_from_own_end(relay, ip, from, rtcp)) &&
	    !(from == SIDE_HNB && is_from_other_hnb(plane, DOMAIN_CS, relay, ip->src_addr)))
		return COUNTER_bearer_wrong_source;
	return likely(relay->ends[!from].id) ? COUNTER_COUNT : COUNTER_bearer_not_ready;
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
		enum counter fault = check(plane, datagram->relay, datagram->ip, from, rtcp);
		const struct relay_end *to = &datagram->relay->ends[!from];

		LOOK_AHEAD(datagram, datagrams->end);
		if (unlikely(fault != COUNTER_COUNT)) {
			discard(datagram->packet, fault);
			continue;
		}
		count++;
		octets += datagram->len;
		count_on(datagram->relay, from, datagram->len);
		pass_on(&sender, datagram, to, port_plus(to->id, rtcp), 0);
	}
	net_sender_flush(&sender);
	counter_add(from == SIDE_HNB ? COUNTER_rtp_uplink_packets : COUNTER_rtp_downlink_packets,
		    count);
	counter_add(from == SIDE_HNB ? COUNTER_rtp_uplink_bytes : COUNTER_rtp_downlink_bytes,
		    octets);
}
