/* A port's addresses and routes, in the form that is quick to search. Private to lib/net. */
#pragma once

#include "config/config.h"

#include <rte_branch_prediction.h>
#include <rte_ether.h>

/* What a port has of one family. */
struct port_addresses {
	struct ip_address list[MAX_PORT_ADDRESSES];
	unsigned count;
	unsigned consecutive; /* how many follow each other from the first on */
	/* Whether all lie in `network` and there is at most a default router, as is usual. */
	bool one_network;
	struct ip_prefix network;
	struct ip_address router;
};

struct port {
	struct port_config config;
	unsigned device;
	struct port_addresses addresses[IP_FAMILY_COUNT];
	struct ip_address link_local; /* only ICMPv6 uses it; a port without IPv6 has none */
};

/* Where a frame came from. */
struct arrival {
	unsigned device;
	uint16_t vlan;
	struct rte_ether_addr sender;
};

void port_init(struct port *port, const struct port_config *config);

/* RFC 4291 2.5.1: derives the link-local address from the device's Ethernet address. */
void port_set_link_local(struct port *port, const struct rte_ether_addr *mac);

static inline unsigned ether_header_size(const struct port *port)
{
	return RTE_ETHER_HDR_LEN + (port->config.vlan ? RTE_VLAN_HLEN : 0);
}

static inline bool port_is_on_link(const struct port *port, const struct arrival *arrival)
{
	return port->device == arrival->device && port->config.vlan == arrival->vlan &&
	       port->config.address_count;
}

static inline bool ports_share_link(const struct port *a, const struct port *b)
{
	return a->device == b->device && a->config.vlan == b->config.vlan;
}

static inline uint32_t last_32_bits(const struct ip_address *address)
{
	return address->family == IP_V6 ? load_be32(address->v6 + 12) : address->v4;
}

/*
 * The index of an address among the port's of that family, or -1. Consecutive addresses need no
 * search.
 */
static inline int port_address_index(const struct port *port, struct ip_address address)
{
	const struct port_addresses *own = &port->addresses[address.family];
	uint32_t offset = last_32_bits(&address) - last_32_bits(&own->list[0]);

	if (likely(offset < own->consecutive && ip_equal(own->list[offset], address)))
		return (int)offset;
	for (unsigned i = own->consecutive; i < own->count; i++)
		if (ip_equal(own->list[i], address))
			return (int)i;
	return -1;
}

static inline bool port_has_address(const struct port *port, struct ip_address address)
{
	return port_address_index(port, address) >= 0;
}

/* The next hop towards a destination, or NO_ADDRESS if there is no route. */
static inline struct ip_address next_hop_to(const struct port *port, struct ip_address destination)
{
	const struct port_addresses *own = &port->addresses[destination.family];
	struct ip_address next_hop;

	if (likely(own->one_network && !ip_is_link_local(destination)))
		return ip_prefix_contains(&own->network, destination) ? destination : own->router;
	port_next_hop(&port->config, destination, &next_hop);
	return next_hop;
}

/* The address from which to speak to a peer: one in the peer's own network, if the port has one. */
struct ip_address port_source_towards(const struct port *port, struct ip_address peer);
