/*
 * Sharding by the Toeplitz hash that NICs compute. Software always decides the shard; a NIC that is
 * set up to agree merely spares the packets a ring.
 */
#include "net/internal.h"

#include "base/log.h"

#include <rte_flow.h>
#include <rte_thash.h>

/* Arbitrary, but such that consecutive addresses spread evenly over the buckets. */
const uint8_t rss_key[RSS_KEY_SIZE] __rte_aligned(4) = {
	0x6d, 0x5a, 0x56, 0xda, 0x25, 0x5b, 0x0e, 0xc2, 0x41, 0x67, 0x25, 0x3d, 0x43,
	0xa3, 0x8f, 0xb0, 0xd0, 0xca, 0x2b, 0xcb, 0xae, 0x7b, 0x30, 0xb4, 0x77, 0xcb,
	0x2d, 0xa3, 0x80, 0x30, 0xf2, 0x0c, 0x6a, 0x42, 0xb7, 0x3b, 0xbe, 0xac, 0x01,
	0xfa, 0x93, 0x1e, 0x5c, 0xe7, 0x48, 0xb1, 0x0d, 0x76, 0xc9, 0x34, 0xa2, 0x5f,
};

static uint16_t bucket_of(uint32_t source, uint32_t destination)
{
	return rte_softrss((uint32_t[]){source, destination}, 2, rss_key) % RSS_BUCKETS;
}

/* The hash is linear, so it is the XOR of what each octet contributes. */
void rss_prepare(struct net *net)
{
	unsigned table_size = net->devices[net->ports[PORT_ACCESS].device].rss_table_size;

	net->rss_mask =
		(rte_is_power_of_2(table_size) ? MIN(table_size, RSS_BUCKETS) : RSS_BUCKETS) - 1;
	net->rss_of_destination =
		bucket_of(0, net->ports[PORT_ACCESS].config.address[0].address.v4);
	for (unsigned octet = 0; octet < 4; octet++)
		for (uint32_t value = 0; value < 256; value++)
			net->rss_of_octet[octet][value] = bucket_of(value << 8 * octet, 0);
}

unsigned net_shard(const struct net *net, struct ip_address peer, unsigned count)
{
	unsigned bucket = net->rss_of_destination;

	for (unsigned octet = 0; octet < 4; octet++)
		bucket ^= net->rss_of_octet[octet][peer.v4 >> 8 * octet & 0xff];
	return (bucket & net->rss_mask) % count;
}

static bool spread_sctp(const struct device *device, const struct queue_plan *plan)
{
	unsigned table_size = device->rss_table_size;
	struct rte_eth_rss_reta_entry64 table[2048 / RTE_ETH_RETA_GROUP_SIZE] = {0};

	if (!table_size || table_size > ARRAY_SIZE(table) * RTE_ETH_RETA_GROUP_SIZE)
		return false;
	for (unsigned i = 0; i < table_size; i++) {
		struct rte_eth_rss_reta_entry64 *group = &table[i / RTE_ETH_RETA_GROUP_SIZE];

		group->mask = UINT64_MAX;
		group->reta[i % RTE_ETH_RETA_GROUP_SIZE] =
			(plan->sctp_first + i % RSS_BUCKETS % plan->sctp_count) %
			device->queue_count;
	}
	return rte_eth_dev_rss_reta_update(device->id, table, table_size) == 0;
}

static bool add_rule(const struct device *device, enum rte_flow_item_type protocol,
		     enum rte_flow_action_type action, const void *how)
{
	const struct rte_flow_attr attributes = {.ingress = 1};
	const struct rte_flow_item pattern[] = {
		{.type = RTE_FLOW_ITEM_TYPE_ETH},
		{.type = RTE_FLOW_ITEM_TYPE_IPV4},
		{.type = protocol},
		{.type = RTE_FLOW_ITEM_TYPE_END},
	};
	const struct rte_flow_action actions[] = {{action, how},
						  {.type = RTE_FLOW_ACTION_TYPE_END}};
	struct rte_flow_error error;

	return rte_flow_validate(device->id, &attributes, pattern, actions, &error) == 0 &&
	       rte_flow_create(device->id, &attributes, pattern, actions, &error);
}

static bool divert_udp(const struct device *device, const struct queue_plan *plan)
{
	uint16_t queues[MAX_LCORES];
	const struct rte_flow_action_rss several = {
		.types = RTE_ETH_RSS_IPV4,
		.queue_num = MIN(plan->udp_count, device->queue_count),
		.queue = queues};

	for (unsigned i = 0; i < several.queue_num; i++)
		queues[i] = i;
	if (several.queue_num > 1)
		return add_rule(device, RTE_FLOW_ITEM_TYPE_UDP, RTE_FLOW_ACTION_TYPE_RSS, &several);
	return add_rule(device, RTE_FLOW_ITEM_TYPE_UDP, RTE_FLOW_ACTION_TYPE_QUEUE,
			&(struct rte_flow_action_queue){.index = 0});
}

void rss_steer_queues(const struct device *device, const struct queue_plan *plan)
{
	/* A NIC that hashes each kind of packet apart needs this; the others refuse it and need
	 * none. */
	add_rule(device, RTE_FLOW_ITEM_TYPE_SCTP, RTE_FLOW_ACTION_TYPE_RSS,
		 &(struct rte_flow_action_rss){.types = RTE_ETH_RSS_NONFRAG_IPV4_SCTP |
							RTE_ETH_RSS_L3_SRC_ONLY |
							RTE_ETH_RSS_L3_DST_ONLY});
	if (!spread_sctp(device, plan))
		LOG(INFO, "DPDK port %u has no RSS table to set: lcores will pass SCTP on by ring",
		    device->id);
	if (plan->udp_count && !divert_udp(device, plan))
		LOG(INFO, "DPDK port %u takes no flow rule for UDP: lcores will pass it on by ring",
		    device->id);
}
