/* Configures and starts one ethdev with as many of the wanted queues and offloads as it has. */
#include "net/internal.h"

#include "net/eal_log.h"
#include "net/slow_start.h"

#include <rte_errno.h>
#include <unistd.h>

#define RX_OFFLOADS                                                     \
	(RTE_ETH_RX_OFFLOAD_IPV4_CKSUM | RTE_ETH_RX_OFFLOAD_UDP_CKSUM | \
	 RTE_ETH_RX_OFFLOAD_SCTP_CKSUM)
#define TX_OFFLOADS (RTE_ETH_TX_OFFLOAD_UDP_CKSUM | RTE_ETH_TX_OFFLOAD_SCTP_CKSUM)

static bool find_member(const struct net *net, struct device *device, unsigned index,
			struct failure *failure)
{
	const struct port_config *ports = net->setup.ports;
	enum port_id port = device->first_port;
	struct rte_eth_dev_info info;
	uint16_t *id = &device->members[index].id;

	if (rte_eth_dev_get_port_by_name(member_device_name(ports, port, index).chars, id) != 0 ||
	    rte_eth_dev_info_get(*id, &info) != 0)
		return fail(
			failure, "ports.%s: DPDK has not opened %s; %s", port_name(port),
			member_name(ports, port, index).chars,
			eal_log_has_errors()
				? "see its messages above, and check that no other process uses it"
				: "check that its driver, a librte-net-* package, is installed");
	if (index == 0)
		device->driver = driver_named(info.driver_name);
	return device->driver == driver_named(info.driver_name) ||
	       fail(failure, "ports.%s: %s has another driver (%s) than the bond's first member",
		    port_name(port), member_name(ports, port, index).chars, info.driver_name);
}

static unsigned choose_queue_count(const struct net *net, const struct device *device,
				   const struct rte_eth_dev_info *info)
{
	const struct port_config *port = &net->setup.ports[device->first_port];
	unsigned lcores = net->setup.plans[device->first_port].count;
	unsigned count = port->queues ? MIN(port->queues, lcores) : port->pci_count ? lcores : 1;

	count = MIN(count, MIN(info->max_rx_queues, info->max_tx_queues));
	if (device->driver->most_queues)
		count = MIN(count, device->driver->most_queues);
	return device->driver->queues_are_power_of_two ? rte_align32prevpow2(count) : count;
}

/* A configured MTU below 1,500 limits only what is sent. The device still receives full frames. */
static unsigned choose_mtu(const struct net *net, const struct device *device,
			   const struct rte_eth_dev_info *info)
{
	/* The AF_PACKET driver refuses a larger MTU, but passes all that the kernel's link does. */
	if (net->setup.ports[device->first_port].interface_count)
		return RTE_ETHER_MTU;
	return MAX(port_largest_mtu(net->setup.ports, device->first_port),
		   MIN(RTE_ETHER_MTU, info->max_mtu));
}

static int configure(struct net *net, struct device *device, const struct rte_eth_dev_info *info,
		     unsigned mtu)
{
	struct rte_eth_conf conf = {
		.rxmode.mtu = mtu,
		.rxmode.offloads = device->driver->has_no_rx_checksums
					   ? 0
					   : info->rx_offload_capa & RX_OFFLOADS,
		.txmode.offloads = info->tx_offload_capa & TX_OFFLOADS,
	};

	rss_configure(net, device, info, &conf);
	device->rx_offloads = conf.rxmode.offloads;
	device->tx_offloads = conf.txmode.offloads;
	return rte_eth_dev_configure(device->id, device->queue_count, device->queue_count, &conf);
}

/*
 * Some drivers, such as ena, tell the device the MTU only when it is set again. Others take that
 * only while they are stopped, or not at all. A bond sets it on its members by itself.
 */
static int apply_mtu(const struct device *device, unsigned mtu)
{
	if (device->bond || device->driver->mtu_is_the_kernels)
		return 0;

	int error = rte_eth_dev_set_mtu(device->id, mtu);
	return error == -ENOTSUP || mtu <= RTE_ETHER_MTU ? 0 : error;
}

static int set_up_queues(const struct net *net, const struct device *device)
{
	struct rte_mempool *packets = net->setup.ports[device->first_port].interface_count
					      ? net->large_packets
					      : net->packets;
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
static void admit_vlan(const struct device *device, uint16_t vlan)
{
	for (unsigned i = 0; i < device->member_count; i++) {
		uint16_t id = device->members[i].id;
		struct rte_eth_dev_info info;

		if (rte_eth_dev_info_get(id, &info) == 0 &&
		    info.rx_offload_capa & RTE_ETH_RX_OFFLOAD_VLAN_FILTER &&
		    rte_eth_dev_set_vlan_offload(id, RTE_ETH_VLAN_FILTER_OFFLOAD) == 0)
			rte_eth_dev_vlan_filter(id, vlan, 1);
	}
}

static void admit_vlans(const struct net *net, const struct device *device)
{
	const struct port_config *ports = net->setup.ports;

	for (enum port_id id = device->first_port; id < PORT_COUNT; id++)
		if (ports[id].vlan && port_first_on_device(ports, id) == device->first_port &&
		    !device->driver->vlan_filter_ends_untagged)
			admit_vlan(device, ports[id].vlan);
}

/* Returns DPDK's error. */
static int start(struct net *net, struct device *device)
{
	struct rte_eth_dev_info info;
	int error = device->bond ? bond_create(net, device) : 0;

	if (error || (error = rte_eth_dev_info_get(device->id, &info)))
		return error;
	device->driver_name = info.driver_name;
	device->queue_count = choose_queue_count(net, device, &info);

	unsigned mtu = choose_mtu(net, device, &info);
	if ((error = configure(net, device, &info, mtu)) || (error = apply_mtu(device, mtu)) ||
	    (error = set_up_queues(net, device)) || (error = rte_eth_dev_start(device->id)))
		return error;
	device->started = true;
	if (device->bond)
		bond_started(net, device);
	admit_vlans(net, device);
	rss_steer_queues(net, device, &info);
	link_begin(net, device);
	return rte_eth_macaddr_get(device->id, &device->mac);
}

bool device_open(struct net *net, struct device *device, enum port_id first_port,
		 struct failure *failure)
{
	const struct port_config *ports = net->setup.ports;
	struct text name = ports[first_port].bond ? (struct text){"the bond"}
						  : member_name(ports, first_port, 0);
	struct slow_start watch;

	device->first_port = first_port;
	device->member_count = port_own_members(ports, first_port);
	for (enum port_id id = first_port; id < PORT_COUNT; id++)
		for (unsigned i = 0; i < ports[id].address_count; i++)
			device->carries[ports[id].address[i].address.family] |=
				port_first_on_device(ports, id) == first_port;
	for (unsigned i = 0; i < device->member_count; i++)
		device->members[i].multicast_socket = -1;
	memcpy(device->pollers, net->setup.plans[first_port].lcores, sizeof(device->pollers));
	for (unsigned i = 0; i < device->member_count; i++)
		if (!find_member(net, device, i, failure))
			return false;
	device->id = device->members[0].id;
	device->bond = ports[first_port].bond;

	slow_start_watch(&watch, ports,
			 text_printf("ports.%s: %s", port_name(first_port), name.chars));
	int error = start(net, device);
	slow_start_finish(&watch);
	return !error || fail(failure,
			      "ports.%s: %s did not start with %u queues (%s); try a lower mtu or "
			      "fewer queues",
			      port_name(first_port), name.chars, device->queue_count,
			      rte_strerror(abs(error)));
}

void device_close(const struct net *net, struct device *device)
{
	for (unsigned i = 0; i < device->member_count; i++)
		if (device->members[i].multicast_socket >= 0)
			close(device->members[i].multicast_socket);
	if (!device->started || rte_eth_dev_stop(device->id) != 0)
		return;
	if (device->bond)
		bond_destroy(net, device);
	for (unsigned i = 0; i < device->member_count; i++)
		if (rte_eth_dev_stop(device->members[i].id) == 0)
			rte_eth_dev_close(device->members[i].id);
}
