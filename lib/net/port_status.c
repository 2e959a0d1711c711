/* What `show ports` says of a port's device. */
#include "net/internal.h"

static void list_offloads(const struct device *device, const char **names)
{
	const struct {
		bool in_use;
		const char *name;
	} offloads[] = {
		{device->rx_offloads & RTE_ETH_RX_OFFLOAD_IPV4_CKSUM, "rx-ip"},
		{device->rx_offloads & RTE_ETH_RX_OFFLOAD_UDP_CKSUM, "rx-udp"},
		{device->rx_offloads & RTE_ETH_RX_OFFLOAD_SCTP_CKSUM, "rx-sctp"},
		{device->tx_offloads & RTE_ETH_TX_OFFLOAD_UDP_CKSUM, "tx-udp"},
		{device->tx_offloads & RTE_ETH_TX_OFFLOAD_SCTP_CKSUM, "tx-sctp"},
	};

	for (size_t i = 0; i < ARRAY_SIZE(offloads); i++)
		if (offloads[i].in_use)
			*names++ = offloads[i].name;
}

static const char *steering_of(const struct device *device)
{
	if (device->rss_table_size)
		return device->steers_udp ? "rss+rule" : "rss";
	return device->steers_udp ? "rule" : "software";
}

static const char *fault_of(const struct queue_watch *watch)
{
	if (watch->fails_to_send)
		return "not sending";
	return watch->sctp.is_wrong || watch->udp.is_wrong ? "wrong lcore" : NULL;
}

struct port_status net_port_status(const struct net *net, enum port_id port)
{
	static const char *const bonds[] = {[BOND_LACP] = "lacp", [BOND_FAILOVER] = "failover"};
	const struct device *device = &net->devices[net->ports[port].device];
	struct rte_eth_link link = link_read(net, device);
	struct port_status status = {
		.up = link.link_status == RTE_ETH_LINK_UP,
		.queues = device->queue_count,
		.speed = link.link_speed == RTE_ETH_SPEED_NUM_UNKNOWN ? 0 : link.link_speed,
		.passed_on = queue_watch_passed_on(device),
		.steering = steering_of(device),
		.fault = fault_of(&device->watch),
		.bond = bonds[device->bond],
		.member_count = device->bond ? device->member_count : 0,
	};
	struct rte_eth_stats stats;

	rte_ether_format_addr(status.mac, sizeof(status.mac), &device->mac);
	snprintf(status.driver, sizeof(status.driver), "%s", device->driver_name);
	list_offloads(device, status.offloads);
	for (unsigned i = 0; i < status.member_count; i++)
		status.members[i] = (struct member_status){member_name(net->setup.ports, port, i),
							   device->members[i].state};
	if (link_read_stats(device, &stats)) {
		status.received = stats.ipackets;
		status.sent = stats.opackets;
		status.missed = stats.imissed + stats.rx_nombuf;
	}
	return status;
}
