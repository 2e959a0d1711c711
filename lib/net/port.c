#include "net/port.h"

static void add_address(struct port_addresses *own, const struct ip_prefix *prefix)
{
	if (!own->count) {
		own->network = *prefix;
		own->one_network = true;
	}
	own->one_network &= prefix->length == own->network.length &&
			    ip_prefix_contains(&own->network, prefix->address);
	own->list[own->count] = prefix->address;
	if (own->consecutive == own->count &&
	    ip_equal(prefix->address, ip_plus(own->list[0], own->count)))
		own->consecutive++;
	own->count++;
}

void port_init(struct port *port, const struct port_config *config)
{
	*port = (struct port){.config = *config};
	for (unsigned i = 0; i < config->address_count; i++)
		add_address(&port->addresses[config->address[i].address.family],
			    &config->address[i]);
	for (unsigned i = 0; i < config->router_count; i++)
		port->addresses[config->router[i].family].router = config->router[i];
	for (unsigned i = 0; i < config->routes_count; i++)
		port->addresses[config->routes[i].to.address.family].one_network = false;
}

void port_set_link_local(struct port *port, const struct rte_ether_addr *mac)
{
	const uint8_t *m = mac->addr_bytes;
	const uint8_t octets[IP_V6_SIZE] = {
		0xfe, 0x80, [8] = m[0] ^ RTE_ETHER_LOCAL_ADMIN_ADDR, m[1], m[2], 0xff, 0xfe, m[3],
		m[4], m[5]};

	if (port->addresses[IP_V6].count)
		port->link_local = ip_v6(octets);
}

struct ip_address port_source_towards(const struct port *port, struct ip_address peer)
{
	for (unsigned i = 0; i < port->config.address_count; i++)
		if (ip_prefix_contains(&port->config.address[i], peer))
			return port->config.address[i].address;
	return ip_is_link_local(peer) ? port->link_local : port->addresses[peer.family].list[0];
}
