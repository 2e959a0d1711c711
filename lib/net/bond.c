/* Several NICs or kernel links as one device, by DPDK's bonding driver. */
#include "net/dpdk_versions.h"
#include "net/internal.h"

#include "base/log.h"
#include "net/kernel_link.h"

#include <rte_eth_bond.h>
#include <rte_eth_bond_8023ad.h>

static struct text bond_name(const struct device *device)
{
	return text_printf("net_bonding_%s", port_name(device->first_port));
}

/* NULL for a NIC. */
static const char *kernel_link_of(const struct net *net, const struct device *device,
				  unsigned member)
{
	const struct port_config *port = &net->setup.ports[device->first_port];

	return port->interface_count ? port->interface[member] : NULL;
}

int bond_create(const struct net *net, struct device *device)
{
	struct rte_ether_addr mac;
	int id = rte_eth_bond_create(bond_name(device).chars,
				     device->bond == BOND_LACP ? BONDING_MODE_8023AD
							       : BONDING_MODE_ACTIVE_BACKUP,
				     MAX(0, rte_eth_dev_socket_id(device->members[0].id)));

	if (id < 0 || rte_eth_macaddr_get(device->members[0].id, &mac) != 0)
		return -ENODEV;
	device->id = id;
	for (unsigned i = 0; i < device->member_count; i++) {
		const char *link = kernel_link_of(net, device, i);

		device->members[i].kernel_mtu = link ? kernel_link_mtu(link) : 0;
		device->members[i].in_bond = true;
		if (rte_eth_bond_member_add(id, device->members[i].id) != 0)
			return -EINVAL;
	}
	/* Hashing on IP addresses spreads HNBs behind one router, and keeps fragments together. */
	if (rte_eth_bond_xmit_policy_set(id, BALANCE_XMIT_POLICY_LAYER23) != 0 ||
	    rte_eth_bond_mac_address_set(id, &mac) != 0)
		return -EINVAL;
	return 0;
}

/* Mends what the bonding driver does to a member that it starts. */
static void settle_member(const struct net *net, const struct device *device, unsigned index)
{
	const struct member *member = &device->members[index];
	struct rte_ether_addr mac;

	/* It sets the bond's MTU, which the driver of kernel links lets be only 1,500. */
	if (member->kernel_mtu)
		kernel_link_set_mtu(kernel_link_of(net, device, index), member->kernel_mtu);
	/* With LACP, a member whose link comes up late would not take frames for the bond. */
	if (device->bond == BOND_LACP && rte_eth_macaddr_get(device->id, &mac) == 0)
		rte_eth_dev_default_mac_addr_set(member->id, &mac);
}

void bond_started(const struct net *net, const struct device *device)
{
	for (unsigned i = 0; i < device->member_count; i++)
		settle_member(net, device, i);
}

/* A member that leaves gets its own MAC address back. */
void bond_destroy(const struct net *net, const struct device *device)
{
	for (unsigned i = 0; i < device->member_count; i++)
		if (device->members[i].in_bond)
			rte_eth_bond_member_remove(device->id, device->members[i].id);
	rte_eth_bond_free(bond_name(device).chars);
}

static unsigned members_in_bond(const struct device *device)
{
	unsigned count = 0;

	for (unsigned i = 0; i < device->member_count; i++)
		count += device->members[i].in_bond;
	return count;
}

/*
 * The driver of kernel links may call a link up that has no carrier, so such a link is taken out of
 * the bond. The last one stays, as a bond without members forgets its settings.
 */
static bool follow_carrier(const struct net *net, struct device *device, unsigned index)
{
	struct member *member = &device->members[index];
	const char *link = kernel_link_of(net, device, index);
	bool carrier = !link || kernel_link_has_carrier(link);

	if (carrier && !member->in_bond) {
		member->in_bond = rte_eth_bond_member_add(device->id, member->id) == 0;
		settle_member(net, device, index);
	} else if (!carrier && member->in_bond && members_in_bond(device) > 1) {
		member->in_bond = rte_eth_bond_member_remove(device->id, member->id) != 0;
	}
	return carrier;
}

static bool has_link(const struct device *device, uint16_t member)
{
	uint16_t up[RTE_MAX_ETHPORTS];
	int count = rte_eth_bond_active_members_get(device->id, up, ARRAY_SIZE(up));

	for (int i = 0; i < count; i++)
		if (up[i] == member)
			return true;
	return false;
}

static bool carries_traffic(const struct device *device, uint16_t member)
{
	struct rte_eth_bond_8023ad_member_info lacp;

	if (!has_link(device, member))
		return false;
	if (device->bond == BOND_FAILOVER)
		return rte_eth_bond_primary_get(device->id) == member;
	return rte_eth_bond_8023ad_member_info(device->id, member, &lacp) == 0 &&
	       lacp.actor_state & STATE_DISTRIBUTING;
}

bool bond_watch(const struct net *net, struct device *device)
{
	bool changed = false;

	for (unsigned i = 0; i < device->member_count; i++) {
		struct member *member = &device->members[i];
		bool active = follow_carrier(net, device, i) && carries_traffic(device, member->id);
		const char *port = port_name(device->first_port);

		if (active == member->active)
			continue;
		changed = true;
		member->active = active;

		struct text name = member_name(net->setup.ports, device->first_port, i);
		if (active)
			LOG(INFO, "ports.%s: the member %s carries traffic", port, name.chars);
		else
			LOG(WARNING, "ports.%s: the member %s no longer carries traffic", port,
			    name.chars);
	}
	return changed;
}

/* The driver sends its LACP frames only when it is asked to send, if need be nothing. */
void bond_send_lacp(const struct net_lcore *lcore)
{
	struct rte_mbuf *none[1];

	for (unsigned i = 0; i < lcore->net->device_count; i++)
		if (lcore->net->devices[i].bond == BOND_LACP && lcore->queues[i] == 0)
			rte_eth_tx_burst(lcore->net->devices[i].id, 0, none, 0);
}
