/* The names of nodes and links, and the local ports of links, where the file gives none. */
#include "config/setting.h"

enum {
	M3UA_PORT = 2905
};

const char *const node_keys[DOMAIN_COUNT] = {"msc", "sgsn"};

static bool has_node_named(const struct iu_config *iu, const char *name)
{
	for (const struct node_pool *pool = iu->pools; pool < iu->pools + DOMAIN_COUNT; pool++)
		for (unsigned i = 0; i < pool->nodes_count; i++)
			if (strcmp(pool->nodes[i].name, name) == 0)
				return true;
	return false;
}

static void keep_node_name(const struct iu_config *iu, struct node_config *node,
			   const struct node_pool *running)
{
	for (const struct node_config *old = running->nodes;
	     old < running->nodes + running->nodes_count; old++)
		if (!node->name[0] && !old->removed && nodes_have_same_address(old, node) &&
		    !has_node_named(iu, old->name))
			memcpy(node->name, old->name, sizeof(node->name));
}

/* A node is named after its position, or after the next one if another node has that name. */
static void name_node(struct iu_config *iu, enum cn_domain domain, unsigned position)
{
	struct node_config *node = &iu->pools[domain].nodes[position];

	for (; !node->name[0]; position++) {
		struct text name = text_printf("%s%u", node_keys[domain], position);

		if (!has_node_named(iu, name.chars))
			snprintf(node->name, sizeof(node->name), "%s", name.chars);
	}
}

static bool has_link_named(const struct iu_config *iu, const char *name)
{
	for (unsigned i = 0; iu && i < iu->links_count; i++)
		if (strcmp(iu->links[i].name, name) == 0)
			return true;
	return false;
}

static bool is_port_taken(const struct iu_config *iu, const struct link_config *link, uint32_t port)
{
	for (const struct link_config *other = iu->links; other < iu->links + iu->links_count;
	     other++)
		if (other != link && links_have_same_peer(other, link) && other->local_port == port)
			return true;
	return false;
}

/* How sure it is that a link in the file is one that is running. 0 means that it is not. */
static unsigned resemblance(const struct link_config *link, const struct link_config *old)
{
	struct link_config with_old_port = *link;

	with_old_port.local_port = old->local_port;
	if (!links_have_same_peer(link, old))
		return 0;
	if (link->local_port)
		return link->local_port == old->local_port ? 4 : 0;
	if (strcmp(link->name, old->name) == 0)
		return 3;
	return links_are_alike(&with_old_port, old) ? 2 : 1;
}

static void inherit(const struct iu_config *iu, struct link_config *link,
		    const struct link_config *old)
{
	if (!is_port_taken(iu, link, old->local_port))
		link->local_port = old->local_port;
	if (!link->name[0] && !has_link_named(iu, old->name))
		memcpy(link->name, old->name, sizeof(link->name));
}

/* Several links may lead to one peer, so the surest pairs of a new and an old link go first. */
static void keep_link_defaults(struct iu_config *iu, const struct iu_config *running)
{
	bool fresh_is_paired[MAX_LINKS] = {0}, old_is_paired[MAX_LINKS] = {0};

	for (unsigned wanted = 4; wanted; wanted--) {
		for (unsigned fresh = 0; fresh < iu->links_count; fresh++) {
			for (unsigned old = 0; old < running->links_count; old++) {
				if (fresh_is_paired[fresh] || old_is_paired[old] ||
				    resemblance(&iu->links[fresh], &running->links[old]) != wanted)
					continue;
				fresh_is_paired[fresh] = old_is_paired[old] = true;
				inherit(iu, &iu->links[fresh], &running->links[old]);
			}
		}
	}
}

static uint32_t default_port(const struct iu_config *iu, const struct link_config *link)
{
	uint32_t port = M3UA_PORT;

	for (const struct link_config *earlier = iu->links; earlier < link; earlier++)
		if (links_have_same_peer(earlier, link))
			port = MAX(port, earlier->local_port + 1);
	while (is_port_taken(iu, link, port))
		port++;
	return port;
}

/* A link is named by a number. A new link avoids those of running ones, which may be slow to go. */
static void name_link(struct iu_config *iu, const struct iu_config *running, unsigned position)
{
	struct link_config *link = &iu->links[position];

	for (unsigned number = running ? 0 : position; !link->name[0]; number++) {
		struct text name = text_printf("%u", number);

		if (!has_link_named(iu, name.chars) && !has_link_named(running, name.chars))
			snprintf(link->name, sizeof(link->name), "%s", name.chars);
	}
	if (!link->local_port)
		link->local_port = default_port(iu, link);
}

void config_name_peers(struct iu_config *iu, const struct iu_config *running)
{
	for (enum cn_domain domain = 0; running && domain < DOMAIN_COUNT; domain++)
		for (unsigned i = 0; i < iu->pools[domain].nodes_count; i++)
			keep_node_name(iu, &iu->pools[domain].nodes[i], &running->pools[domain]);
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++)
		for (unsigned i = 0; i < iu->pools[domain].nodes_count; i++)
			name_node(iu, domain, i);
	for (unsigned i = 0; i < iu->links_count; i++)
		memcpy(iu->links[i].name, iu->links[i].given_name, CONFIG_STRING_SIZE);
	if (running)
		keep_link_defaults(iu, running);
	for (unsigned i = 0; i < iu->links_count; i++)
		name_link(iu, running, i);
}
