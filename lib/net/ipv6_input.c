/* Receives IPv6: its header, its extension headers and its fragments (RFC 8200 4). */
#include "net/ip_input.h"

#include "net/icmp.h"
#include "net/reassembly.h"

enum {
	EXTENSION_UNIT = 8, /* the size of a Fragment header, and the unit of the others' lengths */
	MOST_EXTENSIONS = 8,
	FRAGMENT_OFFSET_MASK = 0xfff8,
	MORE_FRAGMENTS = 1,
	INCOMPLETE_CHAIN = 3, /* a code of Parameter Problem (RFC 7112 5) */
	OPTION_PAD1 = 0,
	/* The top two bits of an option's type say what a node does that does not know it. */
	SKIP_OPTION = 0,
	DISCARD_SILENTLY = 1,
};

/* A position in a packet's chain of headers. */
struct chain {
	struct bytes packet;
	size_t type_at; /* where the type of the present header is written */
	size_t at;
	uint16_t fragment_bits; /* the offset and M flag, once a Fragment header has been passed */
	bool was_fragmented;
	struct icmpv6_error error; /* for the sender, if its type is not 0 */
};

static bool refuse(struct chain *chain, uint8_t code, size_t pointer)
{
	chain->error = (struct icmpv6_error){ICMP6_PARAM_PROB, code, pointer};
	return false;
}

/* 4.2. No option asks anything of the gateway, so all count as unknown. */
static bool pass_options(struct chain *chain, size_t end)
{
	const uint8_t *octets = chain->packet.data;

	for (size_t at = chain->at + 2; at < end;) {
		unsigned action = octets[at] >> 6;

		if (octets[at] == OPTION_PAD1) {
			at++;
			continue;
		}
		if (at + 2 > end || at + 2 + octets[at + 1] > end || action == DISCARD_SILENTLY)
			return false;
		if (action != SKIP_OPTION)
			return refuse(chain, ICMP6_PARAMPROB_OPTION, at);
		at += 2 + octets[at + 1];
	}
	return true;
}

static bool is_extension(uint8_t type)
{
	return type == IPPROTO_HOPOPTS || type == IPPROTO_ROUTING || type == IPPROTO_FRAGMENT ||
	       type == IPPROTO_DSTOPTS;
}

static size_t extension_size(uint8_t type, const uint8_t *header)
{
	return (size_t)EXTENSION_UNIT * (type == IPPROTO_FRAGMENT ? 1 : 1 + header[1]);
}

/*
 * Passes over extension headers without judging them, and returns what follows, whose type it
 * notes. That is empty if they fill the packet, or if the packet is a later fragment.
 */
static struct bytes behind_extensions(struct bytes rest, uint8_t *type)
{
	while (is_extension(*type)) {
		if (rest.len < EXTENSION_UNIT || rest.len < extension_size(*type, rest.data) ||
		    (*type == IPPROTO_FRAGMENT && load_be16(rest.data + 2) & FRAGMENT_OFFSET_MASK))
			return NO_BYTES;

		size_t len = extension_size(*type, rest.data);
		*type = rest.data[0];
		rest = bytes_from(rest, len);
	}
	return rest;
}

bool ipv6_carries_error(struct bytes packet)
{
	uint8_t type = BYTES_AS(struct rte_ipv6_hdr, packet)->proto;
	struct bytes rest = behind_extensions(bytes_from(packet, IPV6_HEADER_SIZE), &type);

	return rest.len && type == IPPROTO_ICMPV6 && !(rest.data[0] & ICMP6_INFOMSG_MASK);
}

static bool pass_extension(struct chain *chain, uint8_t type)
{
	struct bytes header = bytes_from(chain->packet, chain->at);

	if (header.len < EXTENSION_UNIT)
		return false;

	size_t len = extension_size(type, header.data);
	if (len > header.len)
		return false;
	if (type == IPPROTO_FRAGMENT) {
		if (chain->was_fragmented)
			return false;
		chain->was_fragmented = true;
		chain->fragment_bits =
			load_be16(header.data + 2) & (FRAGMENT_OFFSET_MASK | MORE_FRAGMENTS);
	} else if (type == IPPROTO_ROUTING) {
		/* 4.4: with segments left, the gateway would have to forward the packet. */
		if (header.data[3])
			return refuse(chain, ICMP6_PARAMPROB_HEADER, chain->at + 2);
	} else if (type == IPPROTO_HOPOPTS &&
		   (chain->at != IPV6_HEADER_SIZE || chain->was_fragmented)) {
		return refuse(chain, ICMP6_PARAMPROB_NEXTHEADER, chain->type_at);
	} else if (!pass_options(chain, chain->at + len)) {
		return false;
	}
	chain->type_at = chain->at;
	chain->at += len;
	return true;
}

static uint8_t present_type(const struct chain *chain)
{
	return chain->packet.data[chain->type_at];
}

/* Goes on to the transport header, or to the data of a fragment. Returns false on a fault. */
static bool pass_extensions(struct chain *chain)
{
	for (unsigned count = 0; is_extension(present_type(chain)) && !chain->fragment_bits;
	     count++)
		if (count == MOST_EXTENSIONS || !pass_extension(chain, present_type(chain)))
			return false;
	return true;
}

static struct chain chain_of(const struct rte_mbuf *packet, bool was_fragmented)
{
	return (struct chain){.packet = {rte_pktmbuf_mtod(packet, uint8_t *), packet->data_len},
			      .type_at = offsetof(struct rte_ipv6_hdr, proto),
			      .at = IPV6_HEADER_SIZE,
			      .was_fragmented = was_fragmented};
}

static struct rte_mbuf *discard(struct net_lcore *lcore, struct rte_mbuf *packet,
				const struct chain *chain, enum counter reason)
{
	if (chain->error.type)
		icmpv6_report(lcore, packet->port, chain->packet, chain->error);
	drop(packet, reason);
	return NULL;
}

static struct fragment fragment_of(const struct chain *chain)
{
	return (struct fragment){.id = load_be32(chain->packet.data + chain->type_at + 4),
				 .offset = chain->fragment_bits & FRAGMENT_OFFSET_MASK,
				 .more = chain->fragment_bits & MORE_FRAGMENTS,
				 .protocol = present_type(chain),
				 .data = bytes_from(chain->packet, chain->at)};
}

/* 4.5 names three faults of a single fragment that its sender is told of. */
static bool check_fragment(struct chain *chain, const struct fragment *fragment)
{
	uint8_t type = fragment->protocol;

	if (fragment->more && fragment->data.len % EXTENSION_UNIT)
		return refuse(chain, ICMP6_PARAMPROB_HEADER,
			      offsetof(struct rte_ipv6_hdr, payload_len));
	if (fragment->offset + fragment->data.len > UINT16_MAX)
		return refuse(chain, ICMP6_PARAMPROB_HEADER, chain->type_at + 2);
	return fragment->offset || behind_extensions(fragment->data, &type).len ||
	       refuse(chain, INCOMPLETE_CHAIN, 0);
}

static void take_out_extensions(struct rte_mbuf *packet, const struct chain *chain)
{
	uint8_t protocol = present_type(chain);

	strip(packet, chain->at - IPV6_HEADER_SIZE);

	struct rte_ipv6_hdr *ip =
		memmove(packet_ipv6(packet), chain->packet.data, IPV6_HEADER_SIZE);
	ip->proto = protocol;
	ip->payload_len = rte_cpu_to_be_16(packet->data_len - IPV6_HEADER_SIZE);
	/* Some NICs do not look beyond extension headers, and then call the checksum good. */
	packet->ol_flags &= ~RTE_MBUF_F_RX_L4_CKSUM_MASK;
}

/* RFC 6980 5: neighbour discovery in fragments is a way around the checks of switches. */
static bool is_discovery(const struct rte_mbuf *packet)
{
	struct bytes icmp = packet_payload(packet);

	return packet_protocol(packet) == IPPROTO_ICMPV6 && icmp.len &&
	       icmp.data[0] >= ND_ROUTER_SOLICIT && icmp.data[0] <= ND_REDIRECT;
}

/* For a packet that is not simply UDP, SCTP or ICMPv6. */
static struct rte_mbuf *follow_chain(struct net_lcore *lcore, struct rte_mbuf *packet,
				     bool was_fragmented)
{
	struct chain chain = chain_of(packet, was_fragmented);

	if (!pass_extensions(&chain))
		return discard(lcore, packet, &chain, COUNTER_ip_malformed);
	if (chain.fragment_bits) {
		struct fragment fragment = fragment_of(&chain);

		if (!check_fragment(&chain, &fragment))
			return discard(lcore, packet, &chain, COUNTER_fragments_discarded);
		packet = reassembly_add(lcore, packet, &fragment);
		return packet ? follow_chain(lcore, packet, true) : NULL;
	}

	uint8_t protocol = present_type(&chain);
	if (protocol != IPPROTO_UDP && protocol != IPPROTO_SCTP && protocol != IPPROTO_ICMPV6) {
		if (protocol != IPPROTO_NONE)
			refuse(&chain, ICMP6_PARAMPROB_NEXTHEADER, chain.type_at);
		return discard(lcore, packet, &chain, COUNTER_unknown_protocol);
	}
	take_out_extensions(packet, &chain);
	if (chain.was_fragmented && is_discovery(packet))
		return discard(lcore, packet, &chain, COUNTER_ndp_malformed);
	return packet;
}

/* Checks the header, and leaves the packet without padding. */
static bool tidy(struct rte_mbuf *packet)
{
	if (unlikely(packet->data_len < IPV6_HEADER_SIZE || packet_family(packet) != IP_V6))
		return false;

	unsigned len = IPV6_HEADER_SIZE + rte_be_to_cpu_16(packet_ipv6(packet)->payload_len);
	if (unlikely(len > packet->data_len))
		return false;
	packet->pkt_len = packet->data_len = len;
	return true;
}

/* Like find_port(), for the link-local address and the groups, which serve only ICMPv6. */
static bool find_port_by_link(const struct net *net, const struct arrival *arrival,
			      struct ip_address destination, struct rte_mbuf *packet)
{
	for (enum port_id id = 0; id < PORT_COUNT; id++) {
		const struct port *port = &net->ports[id];

		if (port_is_on_link(port, arrival) && (ip_equal(port->link_local, destination) ||
						       port_is_in_group(port, destination))) {
			packet->port = id;
			return true;
		}
	}
	return false;
}

struct rte_mbuf *ipv6_input(struct net_lcore *lcore, const struct arrival *arrival,
			    struct rte_mbuf *packet)
{
	if (unlikely(!tidy(packet))) {
		drop(packet, COUNTER_ip_malformed);
		return NULL;
	}

	struct ip_address source = ip_v6(&packet_ipv6(packet)->src_addr);
	struct ip_address destination = ip_v6(&packet_ipv6(packet)->dst_addr);
	bool is_served =
		ip_is_unicast(destination) && find_port(lcore->net, arrival, destination, packet);
	if (unlikely(!is_served && !find_port_by_link(lcore->net, arrival, destination, packet))) {
		drop(packet, COUNTER_not_for_gateway);
		return NULL;
	}
	/* A node that tests its address has no source yet, and sends to a group. */
	if (unlikely(!ip_is_unicast(source) && (is_served || !ip_is_unspecified(source)))) {
		drop(packet, COUNTER_ip_malformed);
		return NULL;
	}

	uint8_t protocol = packet_ipv6(packet)->proto;
	if (unlikely(protocol != IPPROTO_UDP && protocol != IPPROTO_SCTP))
		packet = follow_chain(lcore, packet, false);
	if (unlikely(packet && !is_served && packet_protocol(packet) != IPPROTO_ICMPV6)) {
		drop(packet, COUNTER_not_for_gateway);
		return NULL;
	}
	return packet;
}
