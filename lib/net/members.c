#include "net/members.h"

#include <rte_pci.h>

enum port_id port_first_on_device(const struct port_config *ports, enum port_id port)
{
	enum port_id first = 0;

	while (!ports_share_device(&ports[first], &ports[port]))
		first++;
	return first;
}

unsigned port_own_members(const struct port_config *ports, enum port_id port)
{
	if (!ports[port].address_count || port_first_on_device(ports, port) != port)
		return 0;
	return MAX(1, ports[port].pci_count + ports[port].interface_count);
}

unsigned port_largest_mtu(const struct port_config *ports, enum port_id port)
{
	unsigned mtu = 0;

	for (enum port_id other = 0; other < PORT_COUNT; other++)
		if (ports_share_device(&ports[other], &ports[port]))
			mtu = MAX(mtu, ports[other].mtu);
	return mtu;
}

static struct text without_arguments(const char *device)
{
	return text_printf("%.*s", (int)strcspn(device, ","), device);
}

struct text member_device_name(const struct port_config *ports, enum port_id port, unsigned member)
{
	struct rte_pci_addr address;

	if (ports[port].interface_count)
		return text_printf("net_af_packet_%s%.0u", port_name(port), member);
	if (!ports[port].pci_count)
		return without_arguments(ports[port].vdev);

	struct text name = without_arguments(ports[port].pci[member]);
	if (rte_pci_addr_parse(name.chars, &address) == 0)
		rte_pci_device_name(&address, name.chars, sizeof(name.chars));
	return name;
}

struct text member_name(const struct port_config *ports, enum port_id port, unsigned member)
{
	return ports[port].interface_count ? text_printf("%s", ports[port].interface[member])
					   : member_device_name(ports, port, member);
}

bool ports_have_nic(const struct port_config *ports)
{
	for (enum port_id id = 0; id < PORT_COUNT; id++)
		if (ports[id].pci_count)
			return true;
	return false;
}
