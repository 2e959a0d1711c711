#include "config/setting.h"

#include "config/text_file.h"

#include <stdlib.h>

const char *const list_column_names[] = {"hnb_identity",  "imsi",
					 "hnb_status",	  "access_mode",
					 "cell_id",	  "csg_id",
					 "source_prefix", "permitted_location",
					 "expires",	  "tunnel_identity",
					 "unused",	  NULL};

static struct config *parse(const char *path, struct bytes yaml, const struct reload *reload,
			    struct failure *failure)
{
	struct config *config = must_calloc(1, sizeof(*config));
	struct loader loader = {.path = path, .failure = failure};
	bool good = loader_read(&loader, yaml, config);

	if (good)
		config_name_peers(&config->iu, reload ? &reload->running->iu : NULL);
	good = good &&
	       config_complete(&loader, config,
			       (reload ? reload->started : config)->gateway.plmn) &&
	       (!reload || config_fit_to_running(&loader, config, reload));

	free(loader.origins);
	if (good)
		return config;
	free(config);
	return NULL;
}

static struct config *load(const char *path, const struct reload *reload, struct failure *failure)
{
	struct text_file file;

	if (!text_file_read(path, (struct file_limits){CONFIG_MAX_MEGABYTES, reload != NULL}, &file,
			    failure))
		return NULL;

	struct config *config =
		parse(path, (struct bytes){(uint8_t *)file.chars, file.len}, reload, failure);
	free(file.chars);
	return config;
}

struct config *config_parse(const char *path, struct bytes yaml, struct failure *failure)
{
	return parse(path, yaml, NULL, failure);
}

struct config *config_load(const char *path, struct failure *failure)
{
	return load(path, NULL, failure);
}

struct config *config_reload(const char *path, const struct config *started,
			     const struct config *running, struct key_list *need_restart,
			     struct failure *failure)
{
	need_restart->chars[0] = '\0';
	return load(path, &(struct reload){started, running, need_restart}, failure);
}

unsigned lcore_cpus(const struct lcores_config *lcores, uint32_t cpus[MAX_LCORES])
{
	cpus[0] = lcores->core_facing;
	memcpy(cpus + 1, lcores->workers, lcores->workers_count * sizeof(*cpus));
	memcpy(cpus + 1 + lcores->workers_count, lcores->user_plane,
	       lcores->user_plane_count * sizeof(*cpus));
	return 1 + lcores->workers_count + lcores->user_plane_count;
}

const char *port_name(enum port_id port)
{
	static const char *const names[PORT_COUNT] = {"access", "core", "core_backup"};

	return names[port];
}

unsigned port_address_count(const struct port_config *port, enum ip_family family)
{
	unsigned count = 0;

	for (unsigned i = 0; i < port->address_count; i++)
		count += port->address[i].address.family == family;
	return count;
}

struct ip_address port_address(const struct port_config *port, enum ip_family family,
			       unsigned index)
{
	for (unsigned i = 0; i < port->address_count; i++)
		if (port->address[i].address.family == family && index-- == 0)
			return port->address[i].address;
	return NO_ADDRESS;
}

int port_next_hop(const struct port_config *port, struct ip_address to, struct ip_address *next_hop)
{
	enum {
		LINK_LOCAL_LENGTH = 10
	};
	int best = -1;

	*next_hop = NO_ADDRESS;
	if (ip_is_link_local(to) && port_address_count(port, IP_V6)) {
		*next_hop = to;
		best = LINK_LOCAL_LENGTH;
	}
	for (unsigned i = 0; i < port->router_count; i++) {
		if (best < 0 && port->router[i].family == to.family) {
			best = 0;
			*next_hop = port->router[i];
		}
	}
	for (unsigned i = 0; i < port->routes_count; i++) {
		if (port->routes[i].to.length >= best &&
		    ip_prefix_contains(&port->routes[i].to, to)) {
			best = port->routes[i].to.length;
			*next_hop = port->routes[i].via;
		}
	}
	for (unsigned i = 0; i < port->address_count; i++) {
		if (port->address[i].length >= best && ip_prefix_contains(&port->address[i], to)) {
			best = port->address[i].length;
			*next_hop = to;
		}
	}
	return best;
}

enum port_id core_port_towards(const struct port_config ports[PORT_COUNT], struct ip_address to)
{
	struct ip_address next_hop;
	int main = port_next_hop(&ports[PORT_CORE], to, &next_hop);
	int backup = port_next_hop(&ports[PORT_CORE_BACKUP], to, &next_hop);

	if (backup > main)
		return PORT_CORE_BACKUP;
	return main >= 0 ? PORT_CORE : PORT_COUNT;
}

bool links_have_same_peer(const struct link_config *a, const struct link_config *b)
{
	for (unsigned i = 0; i < a->remote_count; i++)
		for (unsigned j = 0; j < b->remote_count; j++)
			if (a->port == b->port && ip_equal(a->remote[i], b->remote[j]))
				return true;
	return false;
}

bool links_are_alike(const struct link_config *a, const struct link_config *b)
{
	for (unsigned i = 0; i < MIN(a->remote_count, b->remote_count); i++)
		if (!ip_equal(a->remote[i], b->remote[i]))
			return false;
	return a->remote_count == b->remote_count && a->port == b->port &&
	       a->local_port == b->local_port && a->asp_id == b->asp_id &&
	       bytes_equal(BYTES_OF(a->routing_context), BYTES_OF(b->routing_context)) &&
	       bytes_equal(BYTES_OF(a->network_appearance), BYTES_OF(b->network_appearance));
}

bool link_reaches(const struct link_config *link, uint32_t point_code)
{
	for (unsigned i = 0; i < link->reaches_count; i++)
		if (link->reaches[i] == point_code)
			return true;
	return !link->reaches_count;
}

const struct link_config *first_link_to(const struct iu_config *iu, uint32_t point_code)
{
	for (unsigned i = 0; i < iu->links_count; i++)
		if (link_reaches(&iu->links[i], point_code))
			return &iu->links[i];
	return NULL;
}

uint64_t nodes_serving(const struct node_pool *pool, plmn_t plmn)
{
	uint64_t nodes = 0;

	for (unsigned i = 0; i < pool->nodes_count; i++)
		nodes |= (uint64_t)node_serves(&pool->nodes[i], plmn) << i;
	return nodes;
}

uint64_t configured_nodes(const struct node_pool *pool)
{
	uint64_t nodes = 0;

	for (unsigned i = 0; i < pool->nodes_count; i++)
		nodes |= (uint64_t)!pool->nodes[i].removed << i;
	return nodes;
}

bool config_has_plmn(const struct config *config, plmn_t plmn)
{
	return plmn == config->gateway.plmn || nodes_serving(&config->iu.pools[DOMAIN_CS], plmn) ||
	       nodes_serving(&config->iu.pools[DOMAIN_PS], plmn);
}
