/* Plain RTP and RTCP, both ways. Each packet leaves in the buffer that it came in. */
#include "userplane/internal.h"

/* RTCP is on the port above RTP's. */
static rte_be16_t port_plus(uint32_t port, unsigned rtcp)
{
	return rte_cpu_to_be_16(rte_be_to_cpu_16(port) + rtcp);
}

static bool is_from_own_end(struct relay *relay, const struct rte_mbuf *packet, enum side from,
			    unsigned rtcp)
{
	rte_be16_t source_port = packet_udp(packet)->src_port;

	if (unlikely(packet_ip(packet)->src_addr != relay->ends[from].address))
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
			  const struct rte_mbuf *packet, enum side from, unsigned rtcp)
{
	if (unlikely(!relay->own_id))
		return COUNTER_unknown_bearer;
	if (unlikely(!is_from_own_end(relay, packet, from, rtcp)) &&
	    !(from == SIDE_HNB &&
	      is_from_other_hnb(plane, DOMAIN_CS, relay, packet_ip(packet)->src_addr)))
		return COUNTER_bearer_wrong_source;
	return likely(relay->ends[!from].id) ? COUNTER_COUNT : COUNTER_bearer_not_ready;
}

void rtp_relay(struct user_plane *plane, struct packets *packets, enum side from)
{
	struct relay *relays[NET_MAX_RECEIVE];
	uint8_t dscp = plane->config->dscp.voice;
	unsigned count = 0, octets = 0;

	for (unsigned i = 0; i < packets->count; i++) {
		const struct rte_mbuf *packet = packets->packets[i];
		uint32_t slot = rtp_slot(&plane->table.space, packet_address_index(packet),
					 rte_be_to_cpu_16(packet_udp(packet)->dst_port));

		relays[i] = owns_slot(plane, slot) ? &plane->table.relays[DOMAIN_CS][slot] : NULL;
		rte_prefetch0(relays[i]);
	}
	for (unsigned i = 0; i < packets->count; i++) {
		struct rte_mbuf *packet = packets->packets[i];
		rte_be16_t own_port = packet_udp(packet)->dst_port;
		unsigned rtcp = rte_be_to_cpu_16(own_port) & 1;
		enum counter fault = relays[i] ? check(plane, relays[i], packet, from, rtcp)
					       : COUNTER_unknown_bearer;

		if (unlikely(fault != COUNTER_COUNT)) {
			discard(packet, fault);
			continue;
		}
		const struct relay_end to = relays[i]->ends[!from];
		readdress(plane, packet, to, own_port, port_plus(to.id, rtcp), dscp, 0);
		count_on(relays[i], from, udp_data_len(packet));
		octets += udp_data_len(packet);
		packets->packets[count++] = packet;
	}
	counter_add(from == SIDE_HNB ? COUNTER_rtp_uplink_packets : COUNTER_rtp_downlink_packets,
		    count);
	counter_add(from == SIDE_HNB ? COUNTER_rtp_uplink_bytes : COUNTER_rtp_downlink_bytes,
		    octets);
	net_send_burst(plane->net, port_of(!from), packets->packets, count);
}
