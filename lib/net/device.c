/* Configures and starts one ethdev with as many of the wanted queues and offloads as it has. */
#include "net/internal.h"

#include "net/eal.h"

#include <rte_errno.h>

#define RX_OFFLOADS                                                     \
	(RTE_ETH_RX_OFFLOAD_IPV4_CKSUM | RTE_ETH_RX_OFFLOAD_UDP_CKSUM | \
	 RTE_ETH_RX_OFFLOAD_SCTP_CKSUM)
#define TX_OFFLOADS (RTE_ETH_TX_OFFLOAD_UDP_CKSUM | RTE_ETH_TX_OFFLOAD_SCTP_CKSUM)

static unsigned choose_queue_count(const struct port_config *port, const struct queue_plan *plan,
				   const struct rte_eth_dev_info *info)
{
	unsigned wanted = port->queues ? port->queues : port->pci_count ? plan->count : 1;

	return MIN(MIN(wanted, plan->count), MIN(info->max_rx_queues, info->max_tx_queues));
}

/* A lower mtu limits only what is sent, unless the device itself has a lower one. */
static unsigned choose_mtu(const struct port_config *ports, enum port_id port,
			   const struct rte_eth_dev_info *info)
{
	/* This driver refuses any more, and yet passes whatever the kernel's link does. */
	if (ports[port].interface_count)
		return RTE_ETHER_MTU;
	return MAX(eal_largest_mtu(ports, port), MIN(RTE_ETHER_MTU, info->max_mtu));
}

/* With any, a virtio host may leave UDP checksums unfinished, and a relay cannot adjust those. */
static uint64_t choose_rx_offloads(const struct device *device, const struct rte_eth_dev_info *info)
{
	return device_has_driver(device, "net_virtio") ? 0 : info->rx_offload_capa & RX_OFFLOADS;
}

static int configure(struct device *device, const struct rte_eth_dev_info *info, unsigned mtu)
{
	struct rte_eth_conf conf = {
		.rxmode.mtu = mtu,
		.rxmode.offloads = choose_rx_offloads(device, info),
		.txmode.offloads = info->tx_offload_capa & TX_OFFLOADS,
	};

	rss_configure(device, info, &conf);
	device->rx_offloads = conf.rxmode.offloads;
	device->tx_offloads = conf.txmode.offloads;
	return rte_eth_dev_configure(device->id, device->queue_count, device->queue_count, &conf);
}

static int set_up_queues(const struct device *device, struct rte_mempool *packets)
{
	uint16_t rx_size = DESCRIPTORS, tx_size = DESCRIPTORS;
	int socket = rte_eth_dev_socket_id(device->id);
	int error = rte_eth_dev_adjust_nb_rx_tx_desc(device->id, &rx_size, &tx_size);

	for (unsigned queue = 0; !error && queue < device->queue_count; queue++) {
		error = rte_eth_rx_queue_setup(device->id, queue, rx_size, socket, NULL, packets);
		if (!error)
			error = rte_eth_tx_queue_setup(device->id, queue, tx_size, socket, NULL);
	}
	return error;
}

/* Some NICs pass tagged frames only for VLANs that they have been told of. */
static void admit_vlans(const struct net *net, const struct device *device, enum port_id first_port)
{
	const struct port_config *ports = net->setup.ports;

	/* It passes all until it is told of one, and from then on no untagged frames. */
	if (device_has_driver(device, "mlx5"))
		return;
	for (enum port_id id = first_port; id < PORT_COUNT; id++)
		if (ports[id].vlan && ports[id].pci_count &&
		    ports_share_device(&ports[id], &ports[first_port]) &&
		    rte_eth_dev_set_vlan_offload(device->id, RTE_ETH_VLAN_FILTER_OFFLOAD) == 0)
			rte_eth_dev_vlan_filter(device->id, ports[id].vlan, 1);
}

bool device_open(struct net *net, struct device *device, enum port_id first_port,
		 struct failure *failure)
{
	const struct port_config *ports = net->setup.ports;
	const struct queue_plan *plan = &net->setup.plans[first_port];
	struct text name = eal_device_name(ports, first_port);
	struct rte_eth_dev_info info;

	if (rte_eth_dev_get_port_by_name(name.chars, &device->id) != 0 ||
	    rte_eth_dev_info_get(device->id, &info) != 0)
		return fail(failure,
			    "ports.%s: DPDK has no port %s; check that its driver (a librte-net-* "
			    "package) "
			    "is installed and that no other process uses it",
			    port_name(first_port), name.chars);
	device->first_port = first_port;
	device->driver = info.driver_name;
	device->queue_count = choose_queue_count(&ports[first_port], plan, &info);
	memcpy(device->pollers, plan->lcores, sizeof(device->pollers));

	unsigned mtu = choose_mtu(ports, first_port, &info);
	int error = configure(device, &info, mtu);
	/* vmxnet3 before version 6 takes no other number. */
	if (error && !rte_is_power_of_2(device->queue_count)) {
		device->queue_count = rte_align32prevpow2(device->queue_count);
		error = configure(device, &info, mtu);
	}
	if (!error)
		error = set_up_queues(device, ports[first_port].interface_count ? net->large_packets
										: net->packets);
	if (!error)
		error = rte_eth_dev_start(device->id);
	device->started = !error;
	if (!error)
		error = rte_eth_macaddr_get(device->id, &device->mac);
	if (error)
		return fail(failure,
			    "ports.%s: %s did not start with %u queues (%s); try a lower mtu or "
			    "fewer queues",
			    port_name(first_port), name.chars, device->queue_count,
			    rte_strerror(abs(error)));
	admit_vlans(net, device, first_port);
	rss_steer_queues(device, &info, plan);
	link_begin(net, device);
	return true;
}

void device_close(struct device *device)
{
	if (device->started && rte_eth_dev_stop(device->id) == 0)
		rte_eth_dev_close(device->id);
}
