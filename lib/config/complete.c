/* Checks that concern several keys, and the defaults that depend on other keys. */
#include "config/setting.h"

#include "config/bearer_space.h"

#include <sys/un.h>
#include <unistd.h>

enum {
	SMALLEST_IPV6_MTU = 1280, /* RFC 8200 5 */
};

static void choose_idle_mode(struct lcores_config *lcores)
{
	uint32_t cpus[MAX_LCORES];
	unsigned count = lcore_cpus(lcores, cpus);
	bool shared = false;

	for (unsigned i = 0; i < count; i++) {
		shared |= cpus[i] == CPU_ANY;
		for (unsigned j = 0; j < i; j++)
			shared |= cpus[i] == cpus[j];
	}
	if (lcores->idle == IDLE_AUTO)
		lcores->idle = shared ? IDLE_SLEEP : IDLE_POLL;
}

static bool check_neighbour(struct loader *loader, const struct port_config *port,
			    const struct ip_address *router)
{
	const struct ip_prefix *network = NULL;
	bool on_link = ip_is_link_local(*router);

	for (unsigned i = port->address_count; i--;) {
		if (ip_equal(port->address[i].address, *router))
			return loader_reject(loader, router, "%s is the gateway's own address",
					     ip_text(*router).chars);
		on_link |= ip_prefix_contains(&port->address[i], *router);
		if (port->address[i].address.family == router->family)
			network = &port->address[i];
	}
	if (!network)
		return loader_reject(loader, router,
				     "%s is of no use, as the port has no %s address",
				     ip_text(*router).chars, ip_family_name(router->family));
	return on_link || loader_reject(loader, router, "%s is outside the port's network %s",
					ip_text(*router).chars, ip_prefix_text(network).chars);
}

static bool check_routes(struct loader *loader, const struct port_config *port)
{
	for (const struct route_config *route = port->routes;
	     route < port->routes + port->routes_count; route++) {
		if (route->via.family != route->to.address.family)
			return loader_reject(loader, &route->via,
					     "a route to %s needs an %s router",
					     ip_prefix_text(&route->to).chars,
					     ip_family_name(route->to.address.family));
		if (!check_neighbour(loader, port, &route->via))
			return false;
	}
	for (unsigned i = 0; i < port->router_count; i++)
		if (!check_neighbour(loader, port, &port->router[i]))
			return false;
	return port->router_count < 2 || port->router[0].family != port->router[1].family ||
	       loader_reject(loader, &port->router[1],
			     "the port already has an %s router; give one for each family",
			     ip_family_name(port->router[0].family));
}

static bool check_address(struct loader *loader, const struct config *config,
			  const struct ip_prefix *prefix)
{
	if (!ip_prefix_names_host(prefix))
		return loader_reject(loader, prefix, "%s is not a host's address",
				     ip_prefix_text(prefix).chars);
	for (enum port_id id = 0; id < PORT_COUNT; id++) {
		for (unsigned i = 0; i < config->ports[id].address_count; i++) {
			const struct ip_prefix *earlier = &config->ports[id].address[i];

			if (earlier == prefix)
				return true;
			if (ip_equal(earlier->address, prefix->address))
				return loader_reject(loader, prefix,
						     "%s is already an address of ports.%s",
						     ip_text(prefix->address).chars, port_name(id));
		}
	}
	return true;
}

static bool check_port(struct loader *loader, const struct config *config,
		       const struct port_config *port)
{
	int devices = !!port->pci_count + !!port->interface_count + !!port->vdev[0];

	if (devices != 1)
		return loader_reject(loader, &port->address_count,
				     "give exactly one of pci, interface and vdev");
	if (!config_check_bond(loader, config, port))
		return false;
	for (unsigned i = 0; i < port->address_count; i++)
		if (!check_address(loader, config, &port->address[i]))
			return false;
	if (port->mtu < SMALLEST_IPV6_MTU && port_address_count(port, IP_V6))
		return loader_reject(loader, &port->mtu, "IPv6 needs an mtu of at least %d",
				     SMALLEST_IPV6_MTU);
	return check_routes(loader, port);
}

static bool check_sctp(struct loader *loader, const struct sctp_config *sctp)
{
	return (sctp->rto_min <= sctp->rto_initial && sctp->rto_initial <= sctp->rto_max) ||
	       loader_reject(
		       loader, &sctp->rto_initial,
		       "rto_initial (%u ms) must lie between rto_min (%u ms) and rto_max (%u ms)",
		       sctp->rto_initial, sctp->rto_min, sctp->rto_max);
}

static bool is_node(const struct iu_config *iu, uint32_t point_code)
{
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++)
		for (unsigned i = 0; i < iu->pools[domain].nodes_count; i++)
			if (iu->pools[domain].nodes[i].point_code == point_code)
				return true;
	return false;
}

static bool complete_link(struct loader *loader, const struct config *config,
			  struct link_config *link)
{
	const struct link_config *links = config->iu.links;

	for (unsigned i = 0; i < link->remote_count; i++)
		if (core_port_towards(config->ports, link->remote[i]) == PORT_COUNT)
			return loader_reject(loader, &link->remote[i],
					     "no route to %s; give ports.core %s",
					     ip_text(link->remote[i]).chars,
					     port_address_count(&config->ports[PORT_CORE],
								link->remote[i].family)
						     ? "a router"
						     : "an address of that family");
	for (unsigned i = 0; i < link->remote_count; i++)
		if (ip_is_link_local(link->remote[i]))
			return loader_reject(loader, &link->remote[i],
					     "%s is link-local; give the peer's global address",
					     ip_text(link->remote[i]).chars);
	for (unsigned i = 0; i < link->reaches_count; i++)
		if (!is_node(&config->iu, link->reaches[i]))
			return loader_reject(loader, &link->reaches[i],
					     "%s is not in iu.msc or iu.sgsn",
					     point_code_text(link->reaches[i]).chars);
	for (const struct link_config *earlier = links; earlier < link; earlier++) {
		if (strcmp(earlier->name, link->name) == 0)
			return loader_reject(loader, link->given_name,
					     "iu.links[%td] is named '%s' too", earlier - links,
					     link->name);
		if (links_have_same_peer(earlier, link) && earlier->local_port == link->local_port)
			return loader_reject(loader, &link->local_port,
					     "iu.links[%td] uses this port for the same peer",
					     earlier - links);
	}
	return true;
}

static bool check_nri_length(struct loader *loader, const struct node_pool *pool,
			     const struct range *nri)
{
	return nri->last >> pool->nri_bits == 0 ||
	       loader_reject(loader, nri, "%u does not fit an NRI of %u bits", nri->last,
			     pool->nri_bits);
}

static bool check_nri(struct loader *loader, const struct iu_config *iu, enum cn_domain domain,
		      const struct node_config *node, const struct range *nri)
{
	const struct node_pool *pool = &iu->pools[domain];

	for (const struct node_config *earlier = pool->nodes; earlier < node; earlier++)
		for (const struct range *taken = earlier->nri;
		     taken < earlier->nri + earlier->nri_count; taken++)
			if (nri->first <= taken->last && taken->first <= nri->last)
				return loader_reject(
					loader, nri, "%u-%u overlaps iu.%s[%td] (%u-%u)",
					nri->first, nri->last, node_keys[domain],
					earlier - pool->nodes, taken->first, taken->last);
	return check_nri_length(loader, pool, nri);
}

static bool check_distinct(struct loader *loader, const struct iu_config *iu, enum cn_domain domain,
			   const struct node_config *node)
{
	for (enum cn_domain other = 0; other < DOMAIN_COUNT && other <= domain; other++) {
		const struct node_pool *pool = &iu->pools[other];

		for (unsigned i = 0; i < pool->nodes_count && &pool->nodes[i] != node; i++) {
			/*
			 * A point code may be shared by an MSC and an SGSN, or by nodes with
			 * different global titles.
			 */
			if (other == domain && nodes_have_same_address(&pool->nodes[i], node))
				return loader_reject(loader, &node->point_code,
						     "iu.%s[%u] has this point code too",
						     node_keys[other], i);
			if (strcmp(pool->nodes[i].name, node->name) == 0)
				return loader_reject(loader, node->name,
						     "iu.%s[%u] is named '%s' too",
						     node_keys[other], i, node->name);
		}
	}
	return true;
}

static bool complete_node(struct loader *loader, struct config *config, enum cn_domain domain,
			  unsigned index)
{
	struct iu_config *iu = &config->iu;
	struct node_config *node = &iu->pools[domain].nodes[index];

	if (node->point_code == iu->point_code)
		return loader_reject(loader, &node->point_code,
				     "this is the gateway's own point code");
	if (!first_link_to(iu, node->point_code))
		return loader_reject(loader, &node->point_code,
				     "no link reaches this node; add it to a link's reaches");
	for (unsigned i = 0; i < node->nri_count; i++)
		if (!check_nri(loader, iu, domain, node, &node->nri[i]))
			return false;
	return check_distinct(loader, iu, domain, node);
}

static bool complete_iu(struct loader *loader, struct config *config)
{
	struct iu_config *iu = &config->iu;

	if (!iu->pools[DOMAIN_CS].nodes_count && !iu->pools[DOMAIN_PS].nodes_count)
		return loader_reject(loader, &iu->links_count,
				     "give at least one node, under msc or sgsn");
	for (unsigned i = 0; i < iu->links_count; i++)
		if (!complete_link(loader, config, &iu->links[i]))
			return false;
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++) {
		const struct node_pool *pool = &iu->pools[domain];

		for (unsigned i = 0; i < pool->nodes_count; i++)
			if (!complete_node(loader, config, domain, i))
				return false;
		for (unsigned i = 0; i < pool->null_nri_count; i++)
			if (!check_nri_length(loader, pool, &pool->null_nri[i]))
				return false;
	}
	return check_sctp(loader, &iu->sctp);
}

static void assign_operators(struct node_pool *pool, plmn_t own_plmn)
{
	for (struct node_config *node = pool->nodes; node < pool->nodes + pool->nodes_count;
	     node++) {
		if (!node->plmn_count)
			node->plmn[node->plmn_count++] = own_plmn;
		pool->shared |= node->plmn[0] != pool->nodes[0].plmn[0];
	}
}

static bool check_user_plane(struct loader *loader, const struct config *config)
{
	const struct user_plane_config *plane = &config->user_plane;

	if (config->lcores.user_plane_count > config->lcores.workers_count)
		return loader_reject(
			loader, config->lcores.user_plane,
			"each serves whole workers, so there can be no more of them than workers");
	if (plane->mux_port == GTPU_PORT)
		return loader_reject(loader, &plane->mux_port, "this is GTP-U's port");
	if (plane->mux_port && plane->modes[DOMAIN_CS] == BEARERS_DIRECT)
		return loader_reject(loader, &plane->mux_port,
				     "with cs: direct, no RTP passes the gateway; leave this out");
	return bearer_space_of(config).blocks ||
	       loader_reject(loader, &plane->rtp_ports,
			     "needs at least an even port and the one above it");
}

static bool check_state(struct loader *loader, const struct state_config *state)
{
	if (!state->folder[0] && state->redis.port)
		return loader_reject(loader, &state->redis, "needs state.folder");
	if (!state->folder[0] && state->role == ROLE_STANDBY)
		return loader_reject(loader, &state->role, "a standby needs state.folder");
	if (state->redis_user[0] && !state->redis_password_file[0])
		return loader_reject(loader, state->redis_user, "needs state.redis_password_file");
	return state->redis.port || !state->redis_password_file[0] ||
	       loader_reject(loader, state->redis_password_file, "needs state.redis");
}

static bool check_api(struct loader *loader, const struct config *config)
{
	const __typeof__(config->management) *keys = &config->management;

	if (keys->api.port && !keys->api_token_file[0])
		return loader_reject(loader, &keys->api, "needs management.api_token_file");
	if (keys->api_certificate_file[0] && !keys->api_key_file[0])
		return loader_reject(loader, keys->api_certificate_file,
				     "needs management.api_key_file");
	if (keys->api_key_file[0] && !keys->api_certificate_file[0])
		return loader_reject(loader, keys->api_key_file,
				     "needs management.api_certificate_file");
	return !keys->api.port || keys->api_key_file[0] || ip_is_loopback(keys->api.address) ||
	       loader_reject(loader, &keys->api,
			     "needs TLS, as it is not on loopback; give "
			     "management.api_certificate_file and api_key_file");
}

static void name_files(const char *path, struct config *config)
{
	char directory[PATH_MAX];
	bool is_relative = path[0] != '/' && getcwd(directory, sizeof(directory));

	snprintf(config->path, PATH_MAX, "%s%s%s", is_relative ? directory : "",
		 is_relative ? "/" : "", path);
	if (!config->access.changes[0])
		snprintf(config->access.changes, PATH_MAX, "%.4000s.changes", config->path);
}

bool config_complete(struct loader *loader, struct config *config, plmn_t own_plmn)
{
	const size_t socket_room = sizeof(((struct sockaddr_un *)0)->sun_path);

	choose_idle_mode(&config->lcores);
	name_files(loader->path, config);
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++)
		assign_operators(&config->iu.pools[domain], own_plmn);
	if (config->mobility.iurh_port == config->iuh.port)
		return loader_reject(loader, &config->mobility.iurh_port, "this is iuh.port");
	for (enum port_id id = 0; id < PORT_COUNT; id++)
		if (config->ports[id].address_count &&
		    !check_port(loader, config, &config->ports[id]))
			return false;
	if (strlen(config->management.socket) >= socket_room)
		return loader_reject(
			loader, config->management.socket,
			"the full path is longer than the %zu characters that a socket can have",
			socket_room - 1);
	if (!check_api(loader, config))
		return false;
	return check_sctp(loader, &config->iuh.sctp) && complete_iu(loader, config) &&
	       config_complete_radius(loader, config) && check_user_plane(loader, config) &&
	       check_state(loader, &config->state);
}
