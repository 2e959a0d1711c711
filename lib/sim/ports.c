/* The simulator's ports. They take the addresses of the gateway's routers and link peers. */
#include "sim/internal.h"

#include <rte_pci.h>

static void name_device(struct port_config *port, const char *device)
{
	struct text first = text_printf("%.*s", (int)strcspn(device, ","), device);
	struct rte_pci_addr address;
	char *field;

	if (rte_pci_addr_parse(first.chars, &address) == 0)
		field = port->pci[port->pci_count++];
	else if (strncmp(device, "net_", strlen("net_")) == 0)
		field = port->vdev;
	else
		field = port->interface[port->interface_count++];
	snprintf(field, CONFIG_STRING_SIZE, "%s", device);
}

/* The port's network that holds an address, or NULL. */
static const struct ip_prefix *network_around(const struct port_config *port,
					      struct ip_address address)
{
	for (unsigned i = 0; i < port->address_count; i++)
		if (ip_prefix_contains(&port->address[i], address))
			return &port->address[i];
	return NULL;
}

/* Adds the address of the next hop through which the gateway's port reaches `address`. */
static bool add_next_hop(struct port_config *own, const struct port_config *gateway,
			 struct ip_address address)
{
	struct ip_address neighbour;

	if (port_next_hop(gateway, address, &neighbour) < 0)
		return false;
	for (unsigned i = 0; i < own->address_count; i++)
		if (ip_equal(own->address[i].address, neighbour))
			return true;

	/* A link-local router lies in none of the port's networks, and reaches them all. */
	const struct ip_prefix *network = network_around(gateway, neighbour);
	own->address[own->address_count++] =
		(struct ip_prefix){neighbour, network ? network->length : 0};
	return true;
}

struct ip_prefix sim_usual_hnb_network(const struct config *gateway)
{
	bool is_ipv6 = gateway->ports[PORT_ACCESS].address[0].address.family == IP_V6;
	struct ip_prefix network;

	ip_prefix_parse(is_ipv6 ? "fd00:64::/64" : "100.64.0.0/10", &network);
	return network;
}

static bool check_hnb_network(const struct sim_options *options, struct port_config *access,
			      struct failure *failure)
{
	const struct port_config *gateway = &options->gateway->ports[PORT_ACCESS];
	const struct ip_prefix *network = &options->hnb_network;

	if (options->hnbs + (options->rates[SIM_INITS] ? SIM_FLOOD_ADDRESSES : 0) >
	    (1ULL << MIN(32, 8 * ip_size(network->address.family) - network->length)) - 1)
		return fail(failure, "%s has too few addresses for %u HNBs%s",
			    ip_prefix_text(network).chars, options->hnbs,
			    options->rates[SIM_INITS] ? " and the INIT flood" : "");
	if (network_around(gateway, network->address) ||
	    !add_next_hop(access, gateway, network->address))
		return fail(failure,
			    "the simulated HNBs in %s must be behind a router: give ports.access "
			    "one for %s, or choose another --hnb-network",
			    ip_prefix_text(network).chars, ip_family_name(network->address.family));
	return true;
}

static bool is_taken(const struct port_config *port, struct ip_address address)
{
	for (unsigned i = 0; i < port->address_count; i++)
		if (ip_equal(port->address[i].address, address))
			return true;
	return false;
}

/* Each is a next hop of its own. They take the free addresses after the simulator's first. */
static bool add_core_peers(const struct sim_options *options, struct port_config *own,
			   struct failure *failure)
{
	const struct ip_prefix network = own->address[0];
	struct ip_prefix peer = network;

	for (uint32_t left = options->core_peers; left;) {
		peer.address = ip_plus(peer.address, 1);
		if (own->address_count == MAX_PORT_ADDRESSES ||
		    !ip_prefix_contains(&network, peer.address))
			return fail(failure, "there is room for only %u --core-peers after %s",
				    options->core_peers - left, ip_prefix_text(&network).chars);
		if (!is_taken(own, peer.address) &&
		    !is_taken(&options->gateway->ports[PORT_CORE], peer.address)) {
			own->address[own->address_count++] = peer;
			left--;
		}
	}
	return true;
}

bool sim_ports(const struct sim_options *options, struct port_config ports[PORT_COUNT],
	       struct failure *failure)
{
	const struct config *gateway = options->gateway;

	memset(ports, 0, PORT_COUNT * sizeof(*ports));
	for (const struct link_config *link = gateway->iu.links;
	     link < gateway->iu.links + gateway->iu.links_count; link++) {
		for (unsigned i = 0; i < link->remote_count; i++) {
			enum port_id id = core_port_towards(gateway->ports, link->remote[i]);

			add_next_hop(&ports[id], &gateway->ports[id], link->remote[i]);
		}
	}
	if ((options->calls && gateway->user_plane.modes[DOMAIN_CS] == BEARERS_DIRECT) ||
	    (options->tunnels && gateway->user_plane.modes[DOMAIN_PS] == BEARERS_DIRECT))
		return fail(failure,
			    "--calls and --tunnels need their domain's user_plane to be relay");
	if (options->warn_at && !gateway->broadcast.listen.port)
		return fail(failure, "--warn needs the gateway to have broadcast.listen");
	if (!check_hnb_network(options, &ports[PORT_ACCESS], failure) ||
	    !add_core_peers(options, &ports[PORT_CORE], failure))
		return false;
	for (enum port_id id = 0; id < PORT_COUNT; id++) {
		if (!ports[id].address_count)
			continue;
		if (!options->devices[id])
			return fail(failure, "name the device that faces the gateway's ports.%s",
				    port_name(id));
		name_device(&ports[id], options->devices[id]);
		/* Both ends of a virtual device must have the same number. */
		ports[id].queues = ports[id].pci_count ? 0 : gateway->ports[id].queues;
		if (id == PORT_ACCESS && ports[id].queues > MAX(options->lcores, 1))
			return fail(failure,
				    "the gateway has %u ports.access.queues, which need as many "
				    "--lcores",
				    ports[id].queues);
		ports[id].vlan = gateway->ports[id].vlan;
		ports[id].mtu = gateway->ports[id].mtu;
		ports[id].arp_lifetime = gateway->ports[id].arp_lifetime;
	}
	return true;
}

struct net_setup sim_net_setup(const struct sim_options *options,
			       const struct port_config ports[PORT_COUNT])
{
	struct net_setup setup = {.ports = ports,
				  .lcore_count = MAX(options->lcores, 1),
				  .neighbours = 1024,
				  .reassemblies = 256,
				  .sender_prefix = 8 * IP_V6_SIZE,
				  .any_destination = true};

	for (enum port_id id = 0; id < PORT_COUNT; id++)
		setup.plans[id].count = 1;
	if (setup.lcore_count > 1) {
		struct queue_plan *access = &setup.plans[PORT_ACCESS];

		*access = (struct queue_plan){
			.udp_count = 1, .sctp_first = 1, .sctp_count = setup.lcore_count - 1};
		for (; access->count < setup.lcore_count; access->count++)
			access->lcores[access->count] = access->count;
	}
	return setup;
}
