/*
 * The multicast groups that neighbour discovery needs, and Multicast Listener Discovery (RFC 3810),
 * without which a switch that follows it would not pass those groups to the port.
 */
#include "net/icmp.h"

#include "base/log.h"
#include "net/kernel_link.h"

enum {
	MOST_GROUPS = MAX_PORT_ADDRESSES + 1,
	GROUPS_PER_REPORT = 48, /* which fit the smallest MTU */
	RECORD_SIZE = 4 + IP_V6_SIZE,
	GROUP_OFFSET = 8,
	VERSION_1_SIZE = GROUP_OFFSET + IP_V6_SIZE,
	VERSION_2_REPORT = 143,
	/* RFC 3810 5.2.12. To exclude no source is to listen to the group. */
	MODE_IS_EXCLUDE = 2,
	CHANGE_TO_EXCLUDE_MODE = 4,
};

const struct ip_address all_nodes = {IP_V6, .v6 = {0xff, 0x02, [15] = 0x01}};
static const struct ip_address all_mld_routers = {IP_V6, .v6 = {0xff, 0x02, [15] = 0x16}};

struct groups {
	struct ip_address list[MOST_GROUPS];
	unsigned count;
};

struct ip_address solicited_node_group(struct ip_address address)
{
	struct ip_address group = {IP_V6, .v6 = {0xff, 0x02, [11] = 0x01, 0xff}};

	memcpy(group.v6 + 13, address.v6 + 13, 3);
	return group;
}

struct rte_ether_addr group_mac(struct ip_address group)
{
	const uint8_t *end = group.v6 + 12;

	return (struct rte_ether_addr){{0x33, 0x33, end[0], end[1], end[2], end[3]}};
}

/* The groups of a port that has IPv6, but for all_nodes, which is never reported. */
static struct groups groups_of(const struct port *port)
{
	const struct port_addresses *own = &port->addresses[IP_V6];
	struct groups groups = {{solicited_node_group(port->link_local)}, 1};

	for (unsigned i = 0; i < own->count; i++)
		groups.list[groups.count++] = solicited_node_group(own->list[i]);
	return groups;
}

bool port_is_in_group(const struct port *port, struct ip_address group)
{
	if (!port->addresses[IP_V6].count)
		return false;

	struct groups groups = groups_of(port);
	for (unsigned i = 0; i < groups.count; i++)
		if (ip_equal(groups.list[i], group))
			return true;
	return ip_equal(group, all_nodes);
}

/* A virtual function that its host does not trust may only list its groups. */
static bool list_groups(const struct net *net, const struct device *device, uint16_t member)
{
	struct rte_ether_addr macs[1 + PORT_COUNT * MOST_GROUPS] = {group_mac(all_nodes)};
	unsigned count = 1;

	for (const struct port *port = net->ports; port < net->ports + PORT_COUNT; port++) {
		if (!port->addresses[IP_V6].count || &net->devices[port->device] != device)
			continue;

		struct groups groups = groups_of(port);
		for (unsigned i = 0; i < groups.count; i++)
			macs[count++] = group_mac(groups.list[i]);
	}
	return rte_eth_dev_set_mc_addr_list(member, macs, count) == 0;
}

void multicast_admit(const struct net *net, struct device *device)
{
	const struct port_config *port = &net->setup.ports[device->first_port];
	/* A bond passes this on to its members, and with LACP it filters frames by itself too. */
	int error = rte_eth_allmulticast_enable(device->id);

	for (unsigned i = 0; i < device->member_count; i++) {
		struct member *member = &device->members[i];

		if (port->interface_count)
			member->multicast_socket = kernel_link_admit_multicast(port->interface[i]);
		else if (!list_groups(net, device, member->id) && error && error != -ENOTSUP)
			LOG(WARNING,
			    "ports.%s: the device refuses multicast, so IPv6 neighbours may not "
			    "find the gateway",
			    port_name(device->first_port));
	}
}

/* RFC 3810 5: from the link-local address, with a hop limit of 1 and a Router Alert option. */
static void send_mld(struct net_lcore *lcore, enum port_id id, struct ip_address to,
		     struct bytes message)
{
	static const uint8_t router_alert[] = {IPPROTO_ICMPV6,	 0, /* the option: */ 5, 2, 0, 0,
					       /* padding: */ 1, 0};
	const struct rte_ether_addr mac = group_mac(to);
	struct rte_mbuf *packet = icmp_packet(
		lcore, &(struct net_flow){lcore->net->ports[id].link_local, to, id}, message);

	if (!packet)
		return;

	struct rte_ipv6_hdr *ip =
		ipv6_insert_header(packet, IPPROTO_HOPOPTS, BYTES_OF(router_alert));
	ip->hop_limits = 1;
	transmit_to(lcore, id, &mac, RTE_ETHER_TYPE_IPV6, packet);
}

static void report_in_version_2(struct net_lcore *lcore, enum port_id port,
				const struct groups *groups, uint8_t record_type)
{
	for (unsigned first = 0; first < groups->count; first += GROUPS_PER_REPORT) {
		unsigned count = MIN(groups->count - first, GROUPS_PER_REPORT);
		WRITER(out, ICMP_HEADER_SIZE + GROUPS_PER_REPORT * RECORD_SIZE);

		put_be32(&out, (uint32_t)VERSION_2_REPORT << 24);
		put_be32(&out, count);
		for (unsigned i = first; i < first + count; i++) {
			put_be32(&out, record_type << 24);
			put_bytes(&out, BYTES_OF(groups->list[i].v6));
		}
		send_mld(lcore, port, all_mld_routers, written(&out));
	}
}

/* RFC 2710 3 */
static void report_in_version_1(struct net_lcore *lcore, enum port_id port,
				const struct groups *groups)
{
	for (unsigned i = 0; i < groups->count; i++) {
		uint8_t report[VERSION_1_SIZE] = {MLD_LISTENER_REPORT};

		ip_to_octets(groups->list[i], report + GROUP_OFFSET);
		send_mld(lcore, port, groups->list[i], BYTES_OF(report));
	}
}

void multicast_report(struct net_lcore *lcore, enum port_id port)
{
	struct groups groups = groups_of(&lcore->net->ports[port]);

	report_in_version_2(lcore, port, &groups, CHANGE_TO_EXCLUDE_MODE);
}

/* The port's groups that a query asks about. A general query names none, and means all. */
static struct groups groups_in_query(const struct port *port, struct ip_address named)
{
	struct groups all = groups_of(port), asked = {0};

	for (unsigned i = 0; i < all.count; i++)
		if (ip_is_unspecified(named) || ip_equal(named, all.list[i]))
			asked.list[asked.count++] = all.list[i];
	return asked;
}

void multicast_answer_query(struct net_lcore *lcore, struct rte_mbuf *packet)
{
	const struct net *net = lcore->net;
	struct bytes query = packet_payload(packet);

	/* RFC 3810 6.2 */
	if (query.len < VERSION_1_SIZE || packet_ipv6(packet)->hop_limits != 1 ||
	    !ip_is_link_local(packet_source(packet)) || !icmp_may_answer(lcore)) {
		drop(packet, COUNTER_icmp_ignored);
		return;
	}
	for (enum port_id id = 0; id < PORT_COUNT; id++) {
		if (!net->ports[id].addresses[IP_V6].count ||
		    !ports_share_link(&net->ports[id], &net->ports[packet->port]))
			continue;

		struct groups groups =
			groups_in_query(&net->ports[id], ip_v6(query.data + GROUP_OFFSET));
		/* RFC 3810 8.1: the length of a query tells its version. */
		if (query.len == VERSION_1_SIZE)
			report_in_version_1(lcore, id, &groups);
		else
			report_in_version_2(lcore, id, &groups, MODE_IS_EXCLUDE);
	}
	rte_pktmbuf_free(packet);
}
