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

/* The name of a member's kernel link, or NULL if the member is a NIC. */
static const char *kernel_link_of(const struct net *net, const struct device *device,
				  unsigned member)
{
	const struct port_config *port = &net->setup.ports[device->first_port];

	return port->interface_count ? port->interface[member] : NULL;
}

int bond_create(const struct net *net, struct device *device)
{
	int id = rte_eth_bond_create(bond_name(device).chars,
				     device->bond == BOND_LACP ? BONDING_MODE_8023AD
							       : BONDING_MODE_ACTIVE_BACKUP,
				     MAX(0, rte_eth_dev_socket_id(device->members[0].id)));

	if (id < 0)
		return -ENODEV;
	device->id = id;
	for (unsigned i = 0; i < device->member_count; i++) {
		const char *link = kernel_link_of(net, device, i);

		device->members[i].kernel_mtu = link ? kernel_link_mtu(link) : 0;
		device->members[i].in_bond = true;
		if (rte_eth_macaddr_get(device->members[i].id, &device->members[i].own_mac) != 0 ||
		    rte_eth_bond_member_add(id, device->members[i].id) != 0)
			return -EINVAL;
	}
	/* Hashing on IP addresses spreads HNBs behind one router, and keeps fragments together. */
	if (rte_eth_bond_xmit_policy_set(id, BALANCE_XMIT_POLICY_LAYER23) != 0 ||
	    rte_eth_bond_mac_address_set(id, &device->members[0].own_mac) != 0)
		return -EINVAL;
	return 0;
}

/* Corrects two settings that the bonding driver gets wrong when it starts a member. */
static void settle_member(const struct net *net, const struct device *device, unsigned index)
{
	const struct member *member = &device->members[index];
	struct rte_ether_addr mac;

	/* The bond has set its own MTU on the kernel link, and AF_PACKET limits that to 1,500. */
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

static void set_mac(const struct member *member, struct rte_ether_addr mac)
{
	struct rte_ether_addr present;

	if (rte_eth_macaddr_get(member->id, &present) == 0 &&
	    !rte_is_same_ether_addr(&present, &mac))
		rte_eth_dev_default_mac_addr_set(member->id, &mac);
}

void bond_destroy(const struct net *net, const struct device *device)
{
	for (const struct member *member = device->members;
	     member < device->members + device->member_count; member++) {
		if (member->in_bond)
			rte_eth_bond_member_remove(device->id, member->id);
		set_mac(member, member->own_mac);
	}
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
static void follow_carrier(const struct net *net, struct device *device, unsigned index)
{
	struct member *member = &device->members[index];
	const char *link = kernel_link_of(net, device, index);
	bool carrier = kernel_link_has_carrier(link);

	if (carrier && !member->in_bond) {
		member->in_bond = rte_eth_bond_member_add(device->id, member->id) == 0;
		settle_member(net, device, index);
	} else if (!carrier && member->in_bond && members_in_bond(device) > 1) {
		member->in_bond = rte_eth_bond_member_remove(device->id, member->id) != 0;
	}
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

static enum member_state state_of(const struct net *net, const struct device *device,
				  unsigned index)
{
	const char *link = kernel_link_of(net, device, index);
	uint16_t member = device->members[index].id;
	struct rte_eth_bond_8023ad_member_info lacp;

	if (!has_link(device, member) || (link && !kernel_link_has_carrier(link)))
		return MEMBER_DOWN;
	if (device->bond == BOND_FAILOVER)
		return rte_eth_bond_primary_get(device->id) == member ? MEMBER_ACTIVE
								      : MEMBER_STANDBY;
	return rte_eth_bond_8023ad_member_info(device->id, member, &lacp) == 0 &&
			       lacp.actor_state & STATE_DISTRIBUTING
		       ? MEMBER_ACTIVE
		       : MEMBER_DOWN;
}

/*
 * The kernel sends frames of its own from a link, which must not draw the bond's traffic to a
 * standby. So the first member, whose address the bond has, swaps addresses with the one that takes
 * over.
 */
static void swap_macs(const struct device *device)
{
	const struct member *first = &device->members[0], *primary = first;

	for (unsigned i = 1; i < device->member_count; i++) {
		if (device->members[i].id == rte_eth_bond_primary_get(device->id))
			primary = &device->members[i];
		else
			set_mac(&device->members[i], device->members[i].own_mac);
	}
	set_mac(first, primary->own_mac);
	set_mac(primary, first->own_mac);
}

static bool note_state(const struct net *net, struct device *device, unsigned index)
{
	static const char *const words[] = {[MEMBER_DOWN] = "is down",
					    [MEMBER_STANDBY] = "stands by",
					    [MEMBER_ACTIVE] = "carries traffic"};
	enum member_state state = state_of(net, device, index);
	enum log_level level = state == MEMBER_DOWN ? LOG_LEVEL_WARNING : LOG_LEVEL_INFO;

	if (state == device->members[index].state)
		return false;
	device->members[index].state = state;
	if (log_admit(level))
		log_write(level, "ports.%s: the member %s %s", port_name(device->first_port),
			  member_name(net->setup.ports, device->first_port, index).chars,
			  words[state]);
	return true;
}

bool bond_watch(const struct net *net, struct device *device)
{
	bool changed = false;

	if (kernel_link_of(net, device, 0)) {
		for (unsigned i = 0; i < device->member_count; i++)
			follow_carrier(net, device, i);
		if (device->bond == BOND_FAILOVER)
			swap_macs(device);
	}
	for (unsigned i = 0; i < device->member_count; i++)
		changed |= note_state(net, device, i);
	return changed;
}

/* The bonding driver sends LACP frames only during a transmit call, so an empty one is made. */
void bond_send_lacp(const struct net_lcore *lcore)
{
	struct rte_mbuf *none[1];

	for (unsigned i = 0; i < lcore->net->device_count; i++)
		if (lcore->net->devices[i].bond == BOND_LACP && lcore->queues[i] == 0)
			rte_eth_tx_burst(lcore->net->devices[i].id, 0, none, 0);
}
