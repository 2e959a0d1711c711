/* Checks the members of a port: the NICs or kernel links that it is made of. */
#include "config/setting.h"

#include <stdlib.h>

static unsigned member_count(const struct port_config *port)
{
	return port->pci_count + port->interface_count;
}

static const char *member(const struct port_config *port, unsigned index)
{
	return port->pci_count ? port->pci[index] : port->interface[index];
}

/* The four numbers of 0000:3b:00.0, or of its short form 3b:00.0, as one. Else -1. */
static int64_t pci_address_at(const char *text)
{
	int64_t address = 0;
	char *end;

	for (unsigned parts = 1;; parts++, text = end + 1) {
		address = address << 8 | (strtoul(text, &end, 16) & 0xffffff);
		if (end == text || parts > 4)
			return -1;
		if (*end != ':' && *end != '.')
			return parts >= 3 && (!*end || *end == ',') ? address : -1;
	}
}

/* Neither another spelling nor device arguments, which follow a comma, make another NIC. */
static bool is_same_member(const char *a, const char *b)
{
	return strcmp(a, b) == 0 ||
	       (pci_address_at(a) >= 0 && pci_address_at(a) == pci_address_at(b));
}

bool ports_share_device(const struct port_config *a, const struct port_config *b)
{
	return is_same_member(a->pci[0], b->pci[0]) &&
	       strcmp(a->interface[0], b->interface[0]) == 0 && strcmp(a->vdev, b->vdev) == 0;
}

static bool is_among(const char *name, const struct port_config *port, unsigned count)
{
	for (unsigned i = 0; i < count; i++)
		if (is_same_member(name, member(port, i)))
			return true;
	return false;
}

static bool is_same_bond(const struct port_config *a, const struct port_config *b)
{
	if (a->bond != b->bond || member_count(a) != member_count(b))
		return false;
	for (unsigned i = 0; i < member_count(a); i++)
		if (!is_same_member(member(a, i), member(b, i)))
			return false;
	return true;
}

static bool check_member(struct loader *loader, const struct config *config,
			 const struct port_config *port, unsigned index)
{
	const char *name = member(port, index);

	if (port->pci_count && strchr(name, ',') && pci_address_at(strchr(name, ',') + 1) >= 0)
		return loader_reject(loader, name, "write several NICs as a list: [\"A\", \"B\"]");
	if (is_among(name, port, index))
		return loader_reject(loader, name, "the bond has this member already");
	for (enum port_id id = 0; &config->ports[id] != port; id++) {
		const struct port_config *earlier = &config->ports[id];

		if ((port->bond || earlier->bond) && !is_same_bond(port, earlier) &&
		    is_among(name, earlier, member_count(earlier)))
			return loader_reject(loader, name,
					     "ports.%s uses this too; ports that share a bond must "
					     "give the same members and the same mode",
					     port_name(id));
	}
	return true;
}

bool config_check_bond(struct loader *loader, const struct config *config,
		       const struct port_config *port)
{
	if (port->vdev[0])
		return !port->bond ||
		       loader_reject(loader, &port->bond,
				     "a bond takes its members from pci or interface");
	if (member_count(port) > 1 && !port->bond)
		return loader_reject(
			loader, member(port, 1),
			"several members make a bond; add bond: lacp or bond: failover");
	for (unsigned i = 0; i < member_count(port); i++)
		if (!check_member(loader, config, port, i))
			return false;
	return true;
}
