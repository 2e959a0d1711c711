/* The mock's side of DPDK's functions that set a port up. */
#include "mock.h"

#include <dlfcn.h>
#include <rte_flow.h>
#include <stdlib.h>

struct mock mock;

/* DPDK's own function, which calls others of these and must then see the real port. */
static _Thread_local bool inside_dpdk;

#define REAL(function, ...)                                                                      \
	({                                                                                       \
		bool was_inside = inside_dpdk;                                                   \
		inside_dpdk = true;                                                              \
		int result = ((__typeof__(function) *)dlsym(RTLD_NEXT, #function))(__VA_ARGS__); \
		inside_dpdk = was_inside;                                                        \
		result;                                                                          \
	})

static bool is_mocked(uint16_t port)
{
	return port == MOCK_PORT && !inside_dpdk;
}

__attribute__((constructor)) static void choose_model(void)
{
	mock.model = model_named(getenv("MOCK_NIC"));
}

/* As a driver does. */
static int refuse(const char *what)
{
	rte_log(RTE_LOG_ERR, RTE_LOGTYPE_EAL, "mock: %s\n", what);
	return -EINVAL;
}

int rte_eth_dev_info_get(uint16_t port_id, struct rte_eth_dev_info *dev_info)
{
	const struct model *model = mock.model;
	int error = REAL(rte_eth_dev_info_get, port_id, dev_info);

	if (error || !is_mocked(port_id))
		return error;
	dev_info->driver_name = model->driver;
	dev_info->max_rx_queues = dev_info->max_tx_queues = model->queues;
	dev_info->max_mtu = 9000;
	dev_info->hash_key_size = model->key_size;
	dev_info->reta_size =
		model->table_known_once_started && !mock.started ? 0 : model->table_size;
	dev_info->flow_type_rss_offloads = model->rss_types;
	dev_info->rx_offload_capa = RTE_ETH_RX_OFFLOAD_VLAN_FILTER;
	dev_info->tx_offload_capa = 0;
	return 0;
}

int rte_eth_dev_configure(uint16_t port_id, uint16_t nb_rx_queue, uint16_t nb_tx_queue,
			  const struct rte_eth_conf *eth_conf)
{
	const struct rte_eth_rss_conf *rss = &eth_conf->rx_adv_conf.rss_conf;
	const struct model *model = mock.model;

	if (!is_mocked(port_id))
		return REAL(rte_eth_dev_configure, port_id, nb_rx_queue, nb_tx_queue, eth_conf);
	if (nb_rx_queue > (model->working_queues ? model->working_queues : model->queues))
		return refuse("too many queues");
	if (model->queues_are_power_of_two && !rte_is_power_of_2(nb_rx_queue))
		return refuse("the number of queues is not a power of two");
	if (rss->rss_hf & ~model->rss_types)
		return refuse("unknown RSS type");
	if (rss->rss_key && rss->rss_key_len != (model->key_size ? model->key_size : 40))
		return refuse("wrong key size");
	mock.queues = nb_rx_queue;
	mock.mtu = model->mtu_only_by_call ? RTE_ETHER_MTU : eth_conf->rxmode.mtu;
	mock.hashes[0] = rss->rss_hf & (RTE_ETH_RSS_IPV4 | RTE_ETH_RSS_NONFRAG_IPV4_OTHER);
	mock.hashes[1] = rss->rss_hf & (RTE_ETH_RSS_IPV6 | RTE_ETH_RSS_NONFRAG_IPV6_OTHER);
	mock.hashes_sctp[0] = mock.hashes_sctp[1] = !model->hashes_sctp_by_rule;
	for (size_t i = 0; i < sizeof(mock.key); i++)
		mock.key[i] = rss->rss_key && i < rss->rss_key_len && !model->ignores_the_key
				      ? rss->rss_key[i]
				      : 37 * i + 11;
	for (size_t i = 0; i < RTE_DIM(mock.table); i++)
		mock.table[i] = i % mock.queues;
	return REAL(rte_eth_dev_configure, port_id, 1, 1, &(struct rte_eth_conf){0});
}

int rte_eth_dev_set_mtu(uint16_t port_id, uint16_t mtu)
{
	if (!is_mocked(port_id))
		return REAL(rte_eth_dev_set_mtu, port_id, mtu);
	if (mock.started)
		return refuse("the port must be stopped");
	mock.mtu = mtu;
	return 0;
}

int rte_eth_rx_queue_setup(uint16_t port_id, uint16_t rx_queue_id, uint16_t nb_rx_desc,
			   unsigned int socket_id, const struct rte_eth_rxconf *rx_conf,
			   struct rte_mempool *mb_pool)
{
	uint16_t queue = is_mocked(port_id) ? 0 : rx_queue_id;

	return REAL(rte_eth_rx_queue_setup, port_id, queue, nb_rx_desc, socket_id, rx_conf,
		    mb_pool);
}

int rte_eth_tx_queue_setup(uint16_t port_id, uint16_t tx_queue_id, uint16_t nb_tx_desc,
			   unsigned int socket_id, const struct rte_eth_txconf *tx_conf)
{
	uint16_t queue = is_mocked(port_id) ? 0 : tx_queue_id;

	return REAL(rte_eth_tx_queue_setup, port_id, queue, nb_tx_desc, socket_id, tx_conf);
}

int rte_eth_dev_start(uint16_t port_id)
{
	int error = REAL(rte_eth_dev_start, port_id);

	if (!error && is_mocked(port_id)) {
		mock.started = true;
		queues_start();
	}
	return error;
}

int rte_eth_dev_stop(uint16_t port_id)
{
	if (is_mocked(port_id))
		queues_stop();
	return REAL(rte_eth_dev_stop, port_id);
}

int rte_eth_dev_rss_reta_update(uint16_t port_id, struct rte_eth_rss_reta_entry64 *reta_conf,
				uint16_t reta_size)
{
	if (reta_size != mock.model->table_size)
		return refuse("wrong table size");
	for (unsigned i = 0; i < reta_size; i++) {
		uint16_t queue =
			reta_conf[i / RTE_ETH_RETA_GROUP_SIZE].reta[i % RTE_ETH_RETA_GROUP_SIZE];

		if (queue >= mock.queues)
			return refuse("the table names a queue that is not there");
		mock.table[i] = mock.model->rss_queues ? queue % mock.model->rss_queues : queue;
	}
	return 0;
}

int rte_eth_dev_set_vlan_offload(uint16_t port_id, int offload_mask)
{
	return 0;
}

int rte_eth_dev_vlan_filter(uint16_t port_id, uint16_t vlan_id, int on)
{
	mock.has_any_vlan = mock.has_vlan[vlan_id] = on;
	return 0;
}

static void read_destination(const void *value, const void *mask, size_t len, struct rule *rule)
{
	memcpy(rule->destination, value, len);
	while (rule->destination_len < len &&
	       ((const uint8_t *)mask)[rule->destination_len] == 0xff)
		rule->destination_len++;
}

/* False if the driver refuses it. */
static bool read_rule(const struct rte_flow_item pattern[], struct rule *rule)
{
	const struct rte_flow_item_ipv4 *value = pattern[1].spec, *mask = pattern[1].mask;
	const struct rte_flow_item_ipv6 *value6 = pattern[1].spec, *mask6 = pattern[1].mask;

	*rule = (struct rule){.for_ipv6 = pattern[1].type == RTE_FLOW_ITEM_TYPE_IPV6};
	if (value && mask && rule->for_ipv6) {
		read_destination(&value6->hdr.dst_addr, &mask6->hdr.dst_addr, 16, rule);
	} else if (value && mask) {
		rule->protocol = value->hdr.next_proto_id & mask->hdr.next_proto_id;
		read_destination(&value->hdr.dst_addr, &mask->hdr.dst_addr, 4, rule);
	}
	if (mock.model->rules != READS_ONLY_FIELDS)
		rule->protocol = IPPROTO_UDP;
	return pattern[2].type == RTE_FLOW_ITEM_TYPE_UDP && mock.model->rules != REFUSES_RULES &&
	       (mock.model->rules != NEEDS_AN_ADDRESS || rule->destination_len) &&
	       mock.rule_count < MOST_RULES;
}

static bool asks_to_hash_sctp(const struct rte_flow_item pattern[],
			      const struct rte_flow_action actions[])
{
	return pattern[2].type == RTE_FLOW_ITEM_TYPE_SCTP &&
	       actions->type == RTE_FLOW_ACTION_TYPE_RSS;
}

int rte_flow_validate(uint16_t port_id, const struct rte_flow_attr *attr,
		      const struct rte_flow_item pattern[], const struct rte_flow_action actions[],
		      struct rte_flow_error *error)
{
	struct rule rule;
	bool good = asks_to_hash_sctp(pattern, actions)
			    ? mock.model->hashes_sctp_by_rule && mock.model->rules != REFUSES_RULES
			    : read_rule(pattern, &rule);

	return good ? 0 : refuse("unsupported rule");
}

struct rte_flow *rte_flow_create(uint16_t port_id, const struct rte_flow_attr *attr,
				 const struct rte_flow_item pattern[],
				 const struct rte_flow_action actions[],
				 struct rte_flow_error *error)
{
	if (rte_flow_validate(port_id, attr, pattern, actions, error) != 0)
		return NULL;
	if (asks_to_hash_sctp(pattern, actions))
		mock.hashes_sctp[pattern[1].type == RTE_FLOW_ITEM_TYPE_IPV6] = true;
	else
		read_rule(pattern, &mock.rules[mock.rule_count++]);
	return (struct rte_flow *)(void *)&mock;
}
