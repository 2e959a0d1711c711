#include "mock.h"

#include <stdlib.h>

#define UNFRAGMENTED(kind) (RTE_ETH_RSS_NONFRAG_IPV4_##kind | RTE_ETH_RSS_NONFRAG_IPV6_##kind)
#define ANY_IP (RTE_ETH_RSS_IPV4 | RTE_ETH_RSS_IPV6)
#define WITHOUT_PORTS (RTE_ETH_RSS_FRAG_IPV4 | RTE_ETH_RSS_FRAG_IPV6 | UNFRAGMENTED(OTHER))
#define BY_PORTS (UNFRAGMENTED(TCP) | UNFRAGMENTED(UDP))
#define BY_ADDRESSES (ANY_IP | BY_PORTS)
#define BY_PACKET_TYPE (WITHOUT_PORTS | UNFRAGMENTED(SCTP) | BY_PORTS)

/* clang-format off */
static const struct model models[] = {
	{"ixgbe", "net_ixgbe", 64, .rss_queues = 16, .key_size = 40, .table_size = 128,
	 .rss_types = BY_ADDRESSES, .rules = READS_ONLY_FIELDS},
	{"i40e", "net_i40e", 64, .key_size = 52, .table_size = 512, .rss_types = BY_PACKET_TYPE,
	 .rules = NEEDS_AN_ADDRESS, .hashes_sctp_by_rule = true, .drops_unknown_vlans = true},
	{"iavf", "net_iavf", 64, .working_queues = 16, .key_size = 52, .table_size = 64,
	 .rss_types = BY_PACKET_TYPE | ANY_IP, .rules = NEEDS_AN_ADDRESS,
	 .hashes_sctp_by_rule = true, .drops_unknown_vlans = true},
	{"iavf on an i40e host", "net_iavf", 16, .key_size = 52, .table_size = 64,
	 .rss_types = BY_PACKET_TYPE | ANY_IP, .hashes_sctp_by_rule = true},
	{"ice", "net_ice", 64, .key_size = 52, .table_size = 512,
	 .rss_types = BY_PACKET_TYPE | ANY_IP, .rules = NEEDS_AN_ADDRESS,
	 .hashes_sctp_by_rule = true},
	{"mlx5", "mlx5_pci", 64, .key_size = 40, .table_size = 512,
	 .rss_types = BY_ADDRESSES | WITHOUT_PORTS,
	 .rules = READS_THE_PATTERN, .vlan_filter_ends_untagged = true},
	{"bnxt", "net_bnxt", 64, .key_size = 40, .table_size = 128, .rss_types = BY_ADDRESSES,
	 .table_known_once_started = true},
	{"ena", "net_ena", 8, .key_size = 40, .table_size = 128, .rss_types = BY_PORTS,
	 .mtu_only_by_call = true},
	{"vmxnet3", "net_vmxnet3", 8, .table_size = 16, .rss_types = BY_ADDRESSES,
	 .table_known_once_started = true, .queues_are_power_of_two = true},
	{"e1000", "net_e1000_em", 2, .sending_queues = 1},

	/* Faults that the gateway cannot know of beforehand. */
	{"other hash", "net_unheard_of", 8, .key_size = 40, .table_size = 128,
	 .rss_types = BY_ADDRESSES, .ignores_the_key = true},
	{"rule matches all", "mlx5_pci", 8, .key_size = 40, .table_size = 128,
	 .rss_types = BY_ADDRESSES, .rules = READS_ONLY_FIELDS},
	{"dead queue", "net_unheard_of", 8, .sending_queues = 1},
};
/* clang-format on */

const struct model *model_named(const char *name)
{
	for (size_t i = 0; name && i < RTE_DIM(models); i++)
		if (strcmp(models[i].name, name) == 0)
			return &models[i];
	abort();
}
