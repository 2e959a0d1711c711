/* The flow rules that help RSS, each in the form that its driver understands. */
#include "net/internal.h"

#include <rte_flow.h>

static struct rte_flow_item any_packet_of(enum ip_family family)
{
	return (struct rte_flow_item){family == IP_V6 ? RTE_FLOW_ITEM_TYPE_IPV6
						      : RTE_FLOW_ITEM_TYPE_IPV4};
}

static uint64_t hash_on_addresses(enum ip_family family)
{
	return family == IP_V6 ? RTE_ETH_RSS_IPV6 : RTE_ETH_RSS_IPV4;
}

static bool add_rule(const struct device *device, struct rte_flow_item ip,
		     enum rte_flow_item_type protocol, struct rte_flow_action action)
{
	const struct rte_flow_attr attributes = {.ingress = 1};
	const struct rte_flow_item pattern[] = {
		{.type = RTE_FLOW_ITEM_TYPE_ETH},
		ip,
		{.type = protocol},
		{.type = RTE_FLOW_ITEM_TYPE_END},
	};
	const struct rte_flow_action actions[] = {action, {.type = RTE_FLOW_ACTION_TYPE_END}};
	struct rte_flow_error error;

	return rte_flow_validate(device->id, &attributes, pattern, actions, &error) == 0 &&
	       rte_flow_create(device->id, &attributes, pattern, actions, &error);
}

static bool hash_sctp(const struct device *device, enum ip_family family)
{
	const struct rte_flow_action_rss by_addresses = {.types = hash_on_addresses(family)};

	return !device->carries[family] ||
	       add_rule(device, any_packet_of(family), RTE_FLOW_ITEM_TYPE_SCTP,
			(struct rte_flow_action){RTE_FLOW_ACTION_TYPE_RSS, &by_addresses});
}

bool flow_hash_sctp(const struct device *device)
{
	return !device->driver->hashes_sctp_by_rule ||
	       (hash_sctp(device, IP_V4) && hash_sctp(device, IP_V6));
}

static bool send_to_first_queue(const struct device *device, struct rte_flow_item ip)
{
	const struct rte_flow_action_queue first = {.index = 0};

	return add_rule(device, ip, RTE_FLOW_ITEM_TYPE_UDP,
			(struct rte_flow_action){RTE_FLOW_ACTION_TYPE_QUEUE, &first});
}

static bool spread_over_queues(const struct device *device, enum ip_family family, unsigned count)
{
	uint16_t queues[MAX_LCORES];
	const struct rte_flow_action_rss several = {
		.types = hash_on_addresses(family), .queue_num = count, .queue = queues};

	for (unsigned i = 0; i < count; i++)
		queues[i] = i;
	return add_rule(device, any_packet_of(family), RTE_FLOW_ITEM_TYPE_UDP,
			(struct rte_flow_action){RTE_FLOW_ACTION_TYPE_RSS, &several});
}

/* The filter behind this form knows only IPv4. */
static bool divert_by_protocol(const struct device *device)
{
	const struct rte_flow_item_ipv4 value = {.hdr.next_proto_id = IPPROTO_UDP},
					mask = {.hdr.next_proto_id = UINT8_MAX};

	return send_to_first_queue(
		device, (struct rte_flow_item){RTE_FLOW_ITEM_TYPE_IPV4, &value, .mask = &mask});
}

static bool divert_address(const struct device *device, struct ip_address address)
{
	union {
		struct rte_flow_item_ipv4 v4;
		struct rte_flow_item_ipv6 v6;
	} value = {.v6 = {}}, mask = {.v6 = {}};
	size_t at = address.family == IP_V6 ? offsetof(struct rte_ipv6_hdr, dst_addr)
					    : offsetof(struct rte_ipv4_hdr, dst_addr);

	memset((uint8_t *)&mask + at, UINT8_MAX, ip_to_octets(address, (uint8_t *)&value + at));
	return send_to_first_queue(
		device,
		(struct rte_flow_item){any_packet_of(address.family).type, &value, .mask = &mask});
}

static bool divert_each_address(const struct net *net, const struct device *device,
				enum ip_family family)
{
	const struct port_config *ports = net->setup.ports;

	for (enum port_id id = device->first_port; id < PORT_COUNT; id++) {
		if (port_first_on_device(ports, id) != device->first_port)
			continue;
		for (unsigned i = 0; i < port_address_count(&ports[id], family); i++)
			if (!divert_address(device, port_address(&ports[id], family, i)))
				return false;
	}
	return true;
}

static bool divert_udp(const struct net *net, const struct device *device, enum ip_family family,
		       unsigned queues)
{
	if (!device->carries[family])
		return true;
	switch (device->driver->udp_rule) {
	case UDP_RULE_BY_PATTERN:
		return queues > 1 ? spread_over_queues(device, family, queues)
				  : send_to_first_queue(device, any_packet_of(family));
	case UDP_RULE_BY_PROTOCOL:
		return queues == 1 && family == IP_V4 && divert_by_protocol(device);
	case UDP_RULE_BY_ADDRESS:
		return queues == 1 && divert_each_address(net, device, family);
	case UDP_RULE_NONE:
		break;
	}
	return false;
}

bool flow_divert_udp(const struct net *net, const struct device *device, unsigned queues)
{
	return divert_udp(net, device, IP_V4, queues) && divert_udp(net, device, IP_V6, queues);
}
