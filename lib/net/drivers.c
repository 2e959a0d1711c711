#include "net/drivers.h"

#include <string.h>

/* clang-format off */
static const struct driver drivers[] = {
	/* This driver reports two queues, but sends only from the first. */
	{"net_e1000_em", .most_queues = 1},
	{"net_e1000_igb", UDP_RULE_BY_PROTOCOL, .most_queues = 8},
	{"net_ixgbe_vf", .most_queues = 4},
	{"net_ixgbe", UDP_RULE_BY_PROTOCOL, .most_queues = 16},
	{"net_i40e", UDP_RULE_BY_ADDRESS, .hashes_sctp_by_rule = true},
	/* More queues need a large VF, which few hosts give. */
	{"net_iavf", UDP_RULE_BY_ADDRESS, .most_queues = 16, .hashes_sctp_by_rule = true},
	{"net_ice", UDP_RULE_BY_ADDRESS, .hashes_sctp_by_rule = true},
	{"mlx5", UDP_RULE_BY_PATTERN, .vlan_filter_ends_untagged = true},
	/* With any receive offload, the host may leave UDP checksums unfinished. */
	{"net_virtio", .has_no_rx_checksums = true},
	{"net_vmxnet3", .queues_are_power_of_two = true},
	{"net_af_packet", .mtu_is_the_kernels = true, .takes_any_memory = true},
	{"net_af_xdp", .mtu_is_the_kernels = true, .takes_any_memory = true},
	{"net_memif", .takes_any_memory = true},
	{"net_null", .takes_any_memory = true},
	{"net_pcap", .takes_any_memory = true},
	{"net_ring", .takes_any_memory = true},
	{"net_tap", .takes_any_memory = true},
	/* All other drivers get no flow rule. On bnxt, one would take its queue out of RSS. */
	{""},
};
/* clang-format on */

const struct driver *driver_named(const char *name)
{
	const struct driver *driver = drivers;

	while (strncmp(name, driver->name, strlen(driver->name)) != 0)
		driver++;
	return driver;
}
