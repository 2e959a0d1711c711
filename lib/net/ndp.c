/*
 * Neighbour discovery (RFC 4861) and duplicate address detection (RFC 4862 5.4). Addresses and
 * routers are configured, so router advertisements and redirects are not followed.
 */
#include "net/neighbour.h"

#include "base/log.h"
#include "net/icmp.h"

enum {
	ON_LINK_HOP_LIMIT = 255,
	FLAGS_OFFSET = 4,
	TARGET_OFFSET = 8,
	OPTIONS_OFFSET = TARGET_OFFSET + IP_V6_SIZE,
	OPTION_UNIT = 8, /* which is also the size of an option with an Ethernet address */
	SOLICITED = 0x40,
	OVERRIDE = 0x20,
};

static const struct ip_address unspecified = {IP_V6};

/* A Neighbor Solicitation or Advertisement. */
struct ndp_message {
	uint8_t type, flags;
	struct ip_address source, destination, target;
	const struct rte_ether_addr *mac; /* from its link-layer address option, or NULL */
};

static uint8_t mac_option_of(uint8_t type)
{
	return type == ND_NEIGHBOR_SOLICIT ? ND_OPT_SOURCE_LINKADDR : ND_OPT_TARGET_LINKADDR;
}

/* Sends to the Ethernet address `to`, or else to that of the destination, which is then a group. */
static void send_message(struct net_lcore *lcore, enum port_id port, struct ndp_message message,
			 const struct rte_ether_addr *to)
{
	const struct net *net = lcore->net;
	const struct rte_ether_addr group = group_mac(message.destination);
	WRITER(out, OPTIONS_OFFSET + OPTION_UNIT);

	put_be32(&out, (uint32_t)message.type << 24);
	put_be32(&out, (uint32_t)message.flags << 24);
	put_bytes(&out, BYTES_OF(message.target.v6));
	if (!ip_is_unspecified(message.source)) {
		put_u8(&out, mac_option_of(message.type));
		put_u8(&out, 1);
		put_bytes(&out, BYTES_OF(net->devices[net->ports[port].device].mac));
	}

	struct rte_mbuf *packet =
		icmp_packet(lcore, &(struct net_flow){message.source, message.destination, port},
			    written(&out));
	if (!packet)
		return;
	packet_ipv6(packet)->hop_limits = ON_LINK_HOP_LIMIT;
	transmit_to(lcore, port, to ? to : &group, RTE_ETHER_TYPE_IPV6, packet);
}

void ndp_ask(struct net_lcore *lcore, enum port_id port, struct ip_address target,
	     const struct rte_ether_addr *known)
{
	send_message(lcore, port,
		     (struct ndp_message){
			     .type = ND_NEIGHBOR_SOLICIT,
			     .source = port_source_towards(&lcore->net->ports[port], target),
			     .destination = known ? target : solicited_node_group(target),
			     .target = target},
		     known);
}

static void advertise_to_all(struct net_lcore *lcore, enum port_id port, struct ip_address own)
{
	send_message(lcore, port,
		     (struct ndp_message){ND_NEIGHBOR_ADVERT, OVERRIDE, own, all_nodes, own}, NULL);
}

/*
 * The address is used while it is being tested, since a gateway that restarts or takes over must
 * not be silent for a second.
 */
static void announce(struct net_lcore *lcore, enum port_id port, struct ip_address own)
{
	send_message(lcore, port,
		     (struct ndp_message){ND_NEIGHBOR_SOLICIT, 0, unspecified,
					  solicited_node_group(own), own},
		     NULL);
	advertise_to_all(lcore, port, own);
}

void ndp_announce(struct net_lcore *lcore, enum port_id id)
{
	const struct port *port = &lcore->net->ports[id];

	if (!port->addresses[IP_V6].count)
		return;
	multicast_report(lcore, id);
	announce(lcore, id, port->link_local);
	for (unsigned i = 0; i < port->addresses[IP_V6].count; i++)
		announce(lcore, id, port->addresses[IP_V6].list[i]);
}

static bool read_options(struct bytes options, struct ndp_message *message)
{
	while (options.len) {
		size_t len = options.len >= 2 ? (size_t)options.data[1] * OPTION_UNIT : 0;

		if (!len || len > options.len)
			return false;
		if (options.data[0] == mac_option_of(message->type) && len == OPTION_UNIT)
			message->mac = (const void *)(options.data + 2);
		options = bytes_from(options, len);
	}
	return !message->mac || rte_is_unicast_ether_addr(message->mac);
}

/* RFC 4861 7.1.1 and 7.1.2 */
static bool read_message(const struct rte_mbuf *packet, struct ndp_message *message)
{
	struct bytes icmp = packet_payload(packet);

	if (icmp.len < OPTIONS_OFFSET || icmp.data[1] != 0 ||
	    packet_ipv6(packet)->hop_limits != ON_LINK_HOP_LIMIT)
		return false;
	*message =
		(struct ndp_message){icmp.data[0], icmp.data[FLAGS_OFFSET], packet_source(packet),
				     packet_destination(packet), ip_v6(icmp.data + TARGET_OFFSET)};
	if (!ip_is_unicast(message->target) ||
	    !read_options(bytes_from(icmp, OPTIONS_OFFSET), message))
		return false;
	if (message->type == ND_NEIGHBOR_ADVERT)
		return ip_is_unicast(message->source) &&
		       (ip_is_unicast(message->destination) || !(message->flags & SOLICITED));
	return ip_is_unicast(message->source) ||
	       (!message->mac &&
		ip_equal(message->destination, solicited_node_group(message->target)));
}

/* RFC 4861 7.2.3 and 7.2.4. One without a source is from a node that would take the address. */
static void answer_solicitation(struct net_lcore *lcore, const struct arrival *arrival,
				enum port_id port, const struct ndp_message *request)
{
	if (ip_is_unspecified(request->source)) {
		advertise_to_all(lcore, port, request->target);
		return;
	}
	send_message(lcore, port,
		     (struct ndp_message){ND_NEIGHBOR_ADVERT, SOLICITED | OVERRIDE, request->target,
					  request->source, request->target},
		     request->mac ? request->mac : &arrival->sender);
}

/* The gateway may hear its own advertisements, as on the second member of a bond. */
static void report_duplicate(const struct net *net, const struct arrival *arrival,
			     enum port_id port, struct ip_address own)
{
	char mac[RTE_ETHER_ADDR_FMT_SIZE];

	if (rte_is_same_ether_addr(&arrival->sender, &net->devices[arrival->device].mac))
		return;
	COUNT(duplicate_addresses);
	rte_ether_format_addr(mac, sizeof(mac), &arrival->sender);
	LOG(ERROR, "ports.%s: %s is also the address of %s; give one of them another address",
	    port_name(port), ip_text(own).chars, mac);
}

/* Every port on the link hears the news, as they may share a router. */
static void pass_news_on(struct net_lcore *lcore, const struct arrival *arrival,
			 const struct ndp_message *message)
{
	bool is_request = message->type == ND_NEIGHBOR_SOLICIT;
	struct neighbour_news news = {.address = is_request ? message->source : message->target,
				      .has_mac = message->mac,
				      .overrides = is_request || message->flags & OVERRIDE};

	if (message->mac)
		news.mac = *message->mac;
	else if (is_request || !(message->flags & SOLICITED))
		return;
	for (enum port_id id = 0; id < PORT_COUNT; id++)
		if (port_is_on_link(&lcore->net->ports[id], arrival))
			neighbour_tell_all_lcores(lcore, id, &news);
}

/* The port on the link that has the address, or PORT_COUNT. */
static enum port_id holder_of(const struct net *net, const struct arrival *arrival,
			      struct ip_address address)
{
	enum port_id id = 0;

	while (id < PORT_COUNT && !(port_is_on_link(&net->ports[id], arrival) &&
				    (port_has_address(&net->ports[id], address) ||
				     ip_equal(net->ports[id].link_local, address))))
		id++;
	return id;
}

void ndp_receive(struct net_lcore *lcore, const struct arrival *arrival, struct rte_mbuf *packet)
{
	struct ndp_message message;

	if (!read_message(packet, &message)) {
		drop(packet, COUNTER_ndp_malformed);
		return;
	}

	enum port_id holder = holder_of(lcore->net, arrival, message.target);
	if (message.type == ND_NEIGHBOR_ADVERT && holder != PORT_COUNT) {
		report_duplicate(lcore->net, arrival, holder, message.target);
	} else if (message.type == ND_NEIGHBOR_ADVERT) {
		pass_news_on(lcore, arrival, &message);
	} else if (holder != PORT_COUNT) {
		answer_solicitation(lcore, arrival, holder, &message);
		pass_news_on(lcore, arrival, &message);
	} else {
		COUNT(not_for_gateway);
	}
	rte_pktmbuf_free(packet);
}
