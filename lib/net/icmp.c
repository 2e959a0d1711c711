/* Echo and errors, at a limited rate. ICMP that the gateway has no use for is counted and dropped.
 */
#include "net/icmp.h"

#include "net/dpdk_versions.h"
#include "net/ip_input.h"
#include "net/neighbour.h"
#include "net/path_mtu.h"

#include <rte_icmp.h>

enum {
	MESSAGES_PER_SECOND = 1000, /* of answers, and as many of errors */
	DESTINATION_UNREACHABLE = 3,
	FRAGMENTATION_NEEDED = 4, /* its code */
};

static bool is_within_rate(struct icmp_rate *rate, millis_t now)
{
	if (rate->second != now / 1000)
		*rate = (struct icmp_rate){now / 1000};
	return rate->messages++ < MESSAGES_PER_SECOND;
}

bool icmp_may_answer(struct net_lcore *lcore)
{
	return is_within_rate(&lcore->icmp_answers, lcore->now);
}

/* Only in IPv6 does the checksum cover a pseudo-header. */
static uint64_t message_sum(const struct rte_mbuf *packet)
{
	struct bytes message = packet_payload(packet);

	return checksum_add(packet_family(packet) == IP_V6 ? ipv6_pseudo_sum(packet_ipv6(packet))
							   : 0,
			    message.data, message.len);
}

static void set_checksum(struct rte_mbuf *packet)
{
	struct rte_icmp_hdr *icmp = (void *)packet_transport(packet);

	icmp->icmp_cksum = 0;
	icmp->icmp_cksum = ~checksum_fold(message_sum(packet));
}

struct rte_mbuf *icmp_packet(struct net_lcore *lcore, const struct net_flow *flow,
			     struct bytes message)
{
	struct rte_mbuf *packet =
		packet_create(lcore, flow, icmp_protocol(flow->destination.family), message.len);

	if (packet) {
		memcpy(packet_transport(packet), message.data, message.len);
		set_checksum(packet);
	}
	return packet;
}

static void send_error(struct net_lcore *lcore, const struct net_flow *flow, struct bytes packet,
		       struct icmpv6_error error)
{
	WRITER(out, IPV6_SMALLEST_MTU - IPV6_HEADER_SIZE);

	put_u8(&out, error.type);
	put_u8(&out, error.code);
	put_be16(&out, 0);
	put_be32(&out, error.pointer);
	put_bytes(&out, bytes_slice(packet, 0, MIN(packet.len, out.size - out.len)));

	struct rte_mbuf *report = icmp_packet(lcore, flow, written(&out));
	if (report) {
		COUNT(icmp_errors_sent);
		net_send(lcore, flow->port, report);
	}
}

void icmpv6_report(struct net_lcore *lcore, enum port_id port, struct bytes packet,
		   struct icmpv6_error error)
{
	const struct rte_ipv6_hdr *ip = BYTES_AS(struct rte_ipv6_hdr, packet);
	const struct net_flow flow = {ip_v6(&ip->dst_addr), ip_v6(&ip->src_addr), port};

	/* RFC 4443 2.4 (e) and (f) */
	if (ip_is_unicast(flow.source) && ip_is_unicast(flow.destination) &&
	    !ipv6_carries_error(packet) && is_within_rate(&lcore->icmp_errors, lcore->now))
		send_error(lcore, &flow, packet, error);
}

/* The rate is looked at first, so that a flood does not make the lcore sum every packet. */
void net_report_closed_port(struct net_lcore *lcore, const struct rte_mbuf *packet)
{
	if (packet_family(packet) == IP_V6 && is_within_rate(&lcore->icmp_errors, lcore->now) &&
	    checksum_is_right(message_sum(packet)))
		send_error(lcore,
			   &(struct net_flow){packet_destination(packet), packet_source(packet),
					      packet->port},
			   (struct bytes){rte_pktmbuf_mtod(packet, uint8_t *), packet->data_len},
			   (struct icmpv6_error){ICMP6_DST_UNREACH, ICMP6_DST_UNREACH_NOPORT});
}

static void answer_echo(struct net_lcore *lcore, struct rte_mbuf *packet, uint8_t reply_type)
{
	struct net_flow flow = {packet_destination(packet), packet_source(packet), packet->port,
				packet_traffic_class(packet) >> 2};

	if (!ip_is_unicast(flow.destination) || !icmp_may_answer(lcore)) {
		drop(packet, COUNTER_icmp_ignored);
		return;
	}
	/* RFC 4443 4.2: a request to a group is answered from an address of the port. */
	if (flow.source.family == IP_V6 && !ip_is_unicast(flow.source))
		flow.source = port_source_towards(&lcore->net->ports[flow.port], flow.destination);
	packet_write_header(lcore, packet, &flow, packet_protocol(packet));
	*packet_transport(packet) = reply_type;
	set_checksum(packet);
	COUNT(pings_answered);
	net_send(lcore, flow.port, packet);
}

static void receive_v4(struct net_lcore *lcore, struct rte_mbuf *packet)
{
	const uint8_t *header = packet_transport(packet);

	if (header[0] == RTE_ICMP_TYPE_ECHO_REQUEST)
		answer_echo(lcore, packet, RTE_ICMP_TYPE_ECHO_REPLY);
	else if (header[0] == DESTINATION_UNREACHABLE && header[1] == FRAGMENTATION_NEEDED)
		path_mtu_learn(lcore, packet, load_be16(header + 6)); /* RFC 1191 4 */
	else
		drop(packet, COUNTER_icmp_ignored);
}

static void receive_v6(struct net_lcore *lcore, const struct arrival *arrival,
		       struct rte_mbuf *packet)
{
	const uint8_t *header = packet_transport(packet);

	switch (header[0]) {
	case ICMP6_ECHO_REQUEST:
		answer_echo(lcore, packet, ICMP6_ECHO_REPLY);
		break;
	case ICMP6_PACKET_TOO_BIG:
		path_mtu_learn(lcore, packet, load_be32(header + 4));
		break;
	case ND_NEIGHBOR_SOLICIT:
	case ND_NEIGHBOR_ADVERT:
		ndp_receive(lcore, arrival, packet);
		break;
	case MLD_LISTENER_QUERY:
		multicast_answer_query(lcore, packet);
		break;
	default:
		drop(packet, COUNTER_icmp_ignored);
	}
}

void icmp_receive(struct net_lcore *lcore, const struct arrival *arrival, struct rte_mbuf *packet)
{
	if (packet_payload(packet).len < ICMP_HEADER_SIZE ||
	    !checksum_is_right(message_sum(packet)))
		drop(packet, COUNTER_ip_malformed);
	else if (packet_family(packet) == IP_V6)
		receive_v6(lcore, arrival, packet);
	else
		receive_v4(lcore, packet);
}
