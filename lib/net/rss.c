/*
 * Assigns HNBs to workers by the Toeplitz hash that NICs use for RSS. Software always decides. A
 * NIC that is set up to agree only saves passing the packets on through a ring.
 */
#include "net/internal.h"

#include "base/log.h"

#include <rte_thash.h>

/* Hashing on addresses alone keeps an HNB's packets, and their fragments, on one queue. */
#define RSS_IPV4 (RTE_ETH_RSS_IPV4 | RTE_ETH_RSS_FRAG_IPV4 | RTE_ETH_RSS_NONFRAG_IPV4_OTHER)
#define RSS_IPV6 (RTE_ETH_RSS_IPV6 | RTE_ETH_RSS_FRAG_IPV6 | RTE_ETH_RSS_NONFRAG_IPV6_OTHER)

enum {
	USUAL_KEY_SIZE = 40,
	LARGEST_TABLE = 2048,
	HASH_BITS = 32,
	BUCKET_BITS = 9, /* the lowest bits of the hash */
	IPV6_BITS = 8 * IP_V6_SIZE,
};

_Static_assert(1 << BUCKET_BITS == RSS_BUCKETS, "the two say the same");

/* The key is arbitrary, but spreads consecutive addresses evenly over the buckets. */
static const uint8_t usual_key[RSS_KEY_SIZE] = {
	0x6d, 0x5a, 0x56, 0xda, 0x25, 0x5b, 0x0e, 0xc2, 0x41, 0x67, 0x25, 0x3d, 0x43,
	0xa3, 0x8f, 0xb0, 0xd0, 0xca, 0x2b, 0xcb, 0xae, 0x7b, 0x30, 0xb4, 0x77, 0xcb,
	0x2d, 0xa3, 0x80, 0x30, 0xf2, 0x0c, 0x6a, 0x42, 0xb7, 0x3b, 0xbe, 0xac, 0x01,
	0xfa, 0x93, 0x1e, 0x5c, 0xe7, 0x48, 0xb1, 0x0d, 0x76, 0xc9, 0x34, 0xa2, 0x5f,
};

static bool hashes_by_prefix(const struct net *net)
{
	return net->setup.sender_prefix < IPV6_BITS &&
	       port_address_count(&net->setup.ports[PORT_ACCESS], IP_V6);
}

/*
 * Bit i of the input reaches the bucket through the key's bits i + 23 to i + 31. Where those are 0
 * for all bits after the sender's prefix, the NIC too gives a sender's addresses to one worker.
 */
void rss_choose_key(struct net *net)
{
	memcpy(net->rss.key, usual_key, sizeof(usual_key));
	for (unsigned bit = net->setup.sender_prefix + HASH_BITS - BUCKET_BITS;
	     hashes_by_prefix(net) && bit < IPV6_BITS + HASH_BITS - 1; bit++)
		net->rss.key[bit / 8] &= ~(0x80 >> bit % 8);
}

/* The bucket for an input whose octets are all 0 but one. The hash is the XOR of these. */
static uint16_t bucket_of_octet(const struct net *net, unsigned position, uint8_t value)
{
	uint32_t input[2 * IP_V6_SIZE / 4] = {0};

	input[position / 4] = (uint32_t)value << (24 - position % 4 * 8);
	return rte_softrss(input, position / 4 + 1, net->rss.key) % RSS_BUCKETS;
}

/*
 * How many hash buckets the software uses. It follows a NIC's smaller table only if no worker then
 * gets over a tenth more than its share, since a worker has room for an eighth more.
 */
static unsigned bucket_count(unsigned table_size, unsigned shards)
{
	if (!rte_is_power_of_2(table_size) ||
	    roundup(table_size, shards) > table_size + table_size / 10)
		return RSS_BUCKETS;
	return MIN(table_size, RSS_BUCKETS);
}

/*
 * A bucket belongs to the worker whose number is this, modulo their count. With a key that ends at
 * a prefix, the prefix's last bits change only the bucket's highest ones. The bits are then
 * reversed, so that consecutive prefixes still go to different workers.
 */
static unsigned rank_of_bucket(const struct net *net, unsigned bucket, unsigned buckets)
{
	unsigned reversed = 0;

	if (!hashes_by_prefix(net))
		return bucket % buckets;
	for (unsigned bit = 1; bit < buckets; bit <<= 1)
		reversed = reversed << 1 | !!(bucket & bit);
	return reversed;
}

void rss_prepare(struct net *net)
{
	const struct port *port = &net->ports[PORT_ACCESS];
	unsigned buckets = bucket_count(net->devices[port->device].rss_table_size,
					net->setup.plans[PORT_ACCESS].sctp_count);

	for (unsigned bucket = 0; bucket < RSS_BUCKETS; bucket++)
		net->rss.rank_of_bucket[bucket] = rank_of_bucket(net, bucket, buckets);
	for (unsigned position = 0; position < IP_V6_SIZE; position++)
		for (unsigned value = 0; value < 256; value++)
			net->rss.of_source_octet[position][value] =
				bucket_of_octet(net, position, value);
	for (enum ip_family family = IP_V4; family <= IP_V6; family++) {
		uint8_t octets[IP_V6_SIZE];
		unsigned size = ip_to_octets(port->addresses[family].list[0], octets);

		for (unsigned i = 0; i < size; i++)
			net->rss.of_destination[family] ^=
				bucket_of_octet(net, size + i, octets[i]);
	}
}

static __rte_always_inline unsigned shard_of(const struct net *net, const uint8_t *source,
					     enum ip_family family, unsigned count)
{
	unsigned bucket = net->rss.of_destination[family];

#pragma GCC unroll 16
	for (unsigned i = 0; i < ip_size(family); i++)
		bucket ^= net->rss.of_source_octet[i][source[i]];
	return net->rss.rank_of_bucket[bucket] % count;
}

unsigned net_shard(const struct net *net, struct ip_address peer, unsigned count)
{
	uint8_t octets[IP_V6_SIZE];

	ip_to_octets(peer, octets);
	return shard_of(net, octets, peer.family, count);
}

unsigned net_shard_of_packet(const struct net *net, const struct rte_mbuf *packet, unsigned count)
{
	return packet_family(packet) == IP_V6
		       ? shard_of(net, (const uint8_t *)&packet_ipv6(packet)->src_addr, IP_V6,
				  count)
		       : shard_of(net, (const uint8_t *)&packet_ip(packet)->src_addr, IP_V4, count);
}

static uint64_t hash_types(const struct device *device, const struct rte_eth_dev_info *info)
{
	return info->flow_type_rss_offloads & (RSS_IPV4 | (device->carries[IP_V6] ? RSS_IPV6 : 0));
}

static bool uses_rss(const struct device *device, const struct rte_eth_dev_info *info)
{
	return device->queue_count > 1 && hash_types(device, info);
}

void rss_configure(struct net *net, const struct device *device,
		   const struct rte_eth_dev_info *info, struct rte_eth_conf *conf)
{
	/* vmxnet3 takes a key, but gives no size for it. */
	uint8_t key_size = info->hash_key_size ? info->hash_key_size : USUAL_KEY_SIZE;

	if (!uses_rss(device, info))
		return;
	conf->rxmode.mq_mode = RTE_ETH_MQ_RX_RSS;
	conf->rx_adv_conf.rss_conf = (struct rte_eth_rss_conf){
		.rss_key = key_size <= sizeof(net->rss.key) ? net->rss.key : NULL,
		.rss_key_len = key_size,
		.rss_hf = hash_types(device, info),
	};
}

/*
 * The size of the RSS table. vmxnet3 and bnxt report it only after they are configured, and mlx5
 * reports its largest only before.
 */
static unsigned table_size_of(const struct device *device, const struct rte_eth_dev_info *before)
{
	struct rte_eth_dev_info now;

	return rte_eth_dev_info_get(device->members[0].id, &now) == 0
		       ? MAX(now.reta_size, before->reta_size)
		       : before->reta_size;
}

static bool spread_sctp(const struct net *net, const struct device *device,
			const struct queue_plan *plan, unsigned table_size)
{
	struct rte_eth_rss_reta_entry64 table[LARGEST_TABLE / RTE_ETH_RETA_GROUP_SIZE] = {0};
	unsigned buckets = bucket_count(table_size, plan->sctp_count);

	if (!table_size || table_size > LARGEST_TABLE)
		return false;
	for (unsigned i = 0; i < table_size; i++) {
		struct rte_eth_rss_reta_entry64 *group = &table[i / RTE_ETH_RETA_GROUP_SIZE];

		group->mask = UINT64_MAX;
		group->reta[i % RTE_ETH_RETA_GROUP_SIZE] =
			(plan->sctp_first + rank_of_bucket(net, i, buckets) % plan->sctp_count) %
			device->queue_count;
	}
	/* A bond knows only the size that its members gave before they were set up. */
	for (unsigned i = 0; i < device->member_count; i++)
		if (rte_eth_dev_rss_reta_update(device->members[i].id, table, table_size) != 0)
			return false;
	return true;
}

/* Whether the RSS table from spread_sctp() sends each HNB to the worker that software picks. */
static bool table_agrees(const struct device *device, const struct queue_plan *plan)
{
	return device->first_port == PORT_ACCESS && device->queue_count == plan->count &&
	       (plan->sctp_count == 1 ||
		device->rss_table_size % bucket_count(device->rss_table_size, plan->sctp_count) ==
			0);
}

void rss_steer_queues(const struct net *net, struct device *device,
		      const struct rte_eth_dev_info *info)
{
	const struct queue_plan *plan = &net->setup.plans[device->first_port];
	const char *name = port_name(device->first_port);

	if (device->queue_count == 1)
		return;

	unsigned table_size = uses_rss(device, info) ? table_size_of(device, info) : 0;
	if (spread_sctp(net, device, plan, table_size) && flow_hash_sctp(device)) {
		device->rss_table_size = table_size;
		device->steers_hnbs = table_agrees(device, plan);
	} else {
		LOG(INFO,
		    "ports.%s cannot hash SCTP as the gateway does: lcores will pass SCTP on by "
		    "ring",
		    name);
	}
	if (!plan->udp_count)
		return;
	device->steers_udp =
		flow_divert_udp(net, device, MIN(plan->udp_count, device->queue_count));
	device->steers_udp_to_one_lcore = device->steers_udp && plan->udp_count == 1;
	if (!device->steers_udp)
		LOG(INFO, "ports.%s takes no flow rule for UDP: lcores will pass it on by ring",
		    name);
}
