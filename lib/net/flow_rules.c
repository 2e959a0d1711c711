/* The flow rules that help RSS, each in the form that its driver understands. */
#include "net/internal.h"

#include <rte_flow.h>

/* Adds a flow rule. If `ipv4` is NULL, the pattern matches no field of the IP header. */
static bool add_rule(const struct device *device, const struct rte_flow_item *ipv4,
		     enum rte_flow_item_type protocol, struct rte_flow_action action)
{
	const struct rte_flow_attr attributes = {.ingress = 1};
	const struct rte_flow_item pattern[] = {
		{.type = RTE_FLOW_ITEM_TYPE_ETH},
		ipv4 ? *ipv4 : (struct rte_flow_item){.type = RTE_FLOW_ITEM_TYPE_IPV4},
		{.type = protocol},
		{.type = RTE_FLOW_ITEM_TYPE_END},
	};
	const struct rte_flow_action actions[] = {action, {.type = RTE_FLOW_ACTION_TYPE_END}};
	struct rte_flow_error error;

	return rte_flow_validate(device->id, &attributes, pattern, actions, &error) == 0 &&
	       rte_flow_create(device->id, &attributes, pattern, actions, &error);
}

bool flow_hash_sctp(const struct device *device)
{
	const struct rte_flow_action_rss by_addresses = {.types = RTE_ETH_RSS_IPV4};

	return !device->driver->hashes_sctp_by_rule ||
	       add_rule(device, NULL, RTE_FLOW_ITEM_TYPE_SCTP,
			(struct rte_flow_action){RTE_FLOW_ACTION_TYPE_RSS, &by_addresses});
}

static bool send_to_first_queue(const struct device *device, const struct rte_flow_item *ipv4)
{
	const struct rte_flow_action_queue first = {.index = 0};

	return add_rule(device, ipv4, RTE_FLOW_ITEM_TYPE_UDP,
			(struct rte_flow_action){RTE_FLOW_ACTION_TYPE_QUEUE, &first});
}

static bool spread_over_queues(const struct device *device, unsigned count)
{
	uint16_t queues[MAX_LCORES];
	const struct rte_flow_action_rss several = {
		.types = RTE_ETH_RSS_IPV4, .queue_num = count, .queue = queues};

	for (unsigned i = 0; i < count; i++)
		queues[i] = i;
	return add_rule(device, NULL, RTE_FLOW_ITEM_TYPE_UDP,
			(struct rte_flow_action){RTE_FLOW_ACTION_TYPE_RSS, &several});
}

static bool divert_matching(const struct device *device, struct rte_flow_item_ipv4 value,
			    struct rte_flow_item_ipv4 mask)
{
	return send_to_first_queue(device, &(struct rte_flow_item){.type = RTE_FLOW_ITEM_TYPE_IPV4,
								   .spec = &value,
								   .mask = &mask});
}

static bool divert_each_address(const struct net *net, const struct device *device)
{
	const struct port_config *ports = net->setup.ports;

	for (enum port_id id = device->first_port; id < PORT_COUNT; id++) {
		if (port_first_on_device(ports, id) != device->first_port)
			continue;
		for (unsigned i = 0; i < ports[id].address_count; i++) {
			rte_be32_t address = rte_cpu_to_be_32(ports[id].address[i].address.v4);

			if (!divert_matching(
				    device, (struct rte_flow_item_ipv4){.hdr.dst_addr = address},
				    (struct rte_flow_item_ipv4){.hdr.dst_addr = UINT32_MAX}))
				return false;
		}
	}
	return true;
}

bool flow_divert_udp(const struct net *net, const struct device *device, unsigned queues)
{
	switch (device->driver->udp_rule) {
	case UDP_RULE_BY_PATTERN:
		return queues > 1 ? spread_over_queues(device, queues)
				  : send_to_first_queue(device, NULL);
	case UDP_RULE_BY_PROTOCOL:
		return queues == 1 &&
		       divert_matching(
			       device,
			       (struct rte_flow_item_ipv4){.hdr.next_proto_id = IPPROTO_UDP},
			       (struct rte_flow_item_ipv4){.hdr.next_proto_id = UINT8_MAX});
	case UDP_RULE_BY_ADDRESS:
		return queues == 1 && divert_each_address(net, device);
	case UDP_RULE_NONE:
		break;
	}
	return false;
}
