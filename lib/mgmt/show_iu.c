/* The commands `show links` and `show nodes`. */
#include "mgmt/listing.h"

#include "iu/iu.h"

struct iu_copy {
	struct link links[MAX_LINKS];
	struct path_status paths[MAX_LINKS];
	struct node nodes[MAX_NODES];
	unsigned node_count;
	link_set_t carrying;
	millis_t now;
};

static void capture(const struct iu *iu, void *argument)
{
	struct iu_copy *copy = argument;

	copy->carrying = iu->carrying;
	copy->now = iu->now;
	copy->node_count = 0;
	for (unsigned i = 0; i < MAX_LINKS; i++) {
		copy->links[i] = iu->links[i];
		copy->paths[i] = iu->links[i].association
					 ? iu->host.transport->status(iu->links[i].association)
					 : (struct path_status){0};
	}
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++) {
		const struct node_pool *pool = &iu->config->iu.pools[domain];

		for (unsigned i = 0; i < pool->nodes_count; i++)
			if (!pool->nodes[i].removed)
				copy->nodes[copy->node_count++] = iu->nodes[node_number(domain, i)];
	}
}

static json_t *link_json(const struct iu_copy *copy, unsigned index)
{
	const struct link *link = &copy->links[index];
	json_t *remote = json_array(), *nodes = json_array();

	for (unsigned i = 0; i < link->config->remote_count; i++)
		json_array_append_new(remote, json_text(ip_text(link->config->remote[i])));
	for (const struct node *node = copy->nodes; node < copy->nodes + copy->node_count; node++)
		if (node->state == NODE_UP &&
		    (node->links & copy->carrying & ~node->unavailable) >> index & 1)
			json_array_append_new(nodes, json_string(node->config->name));
	/* clang-format off */
	return json_pack("{si ss so si si ss sb sb so so so sI sI sI so}",
		"link", index,
		"name", link->config->name,
		"remote", remote,
		"port", link->config->port,
		"local_port", link->config->local_port,
		"state", link_state_name(link->state),
		"draining", link->draining,
		"removed", link->removed,
		"routing_context", json_optional(link->association && link->has_routing_context, link->routing_context),
		"network_appearance", json_optional(link->config->network_appearance.is_given, link->config->network_appearance.value),
		"round_trip_ms", json_optional(link->association, copy->paths[index].round_trip),
		"received", (json_int_t)link->received,
		"sent", (json_int_t)link->sent,
		"backlog", (json_int_t)fifo_size(&link->backlog),
		"nodes_up", nodes);
	/* clang-format on */
}

static void list_links(struct query *query)
{
	struct iu_copy copy;

	inspect_iu(query->gateway, capture, &copy);
	for (unsigned i = 0; i < MAX_LINKS; i++)
		if (copy.links[i].config)
			query_add(query, link_json(&copy, i));
}

const struct listing link_listing = {
	"links", "link name remote port state routing_context round_trip_ms received sent nodes_up",
	list_links, "Lists the M3UA links."};

static json_t *node_json(const struct config *config, const struct iu_copy *copy,
			 const struct node *node)
{
	/* clang-format off */
	return json_pack("{ss ss so ss sb si si sI sI sI}",
		"name", node->config->name,
		"domain", cn_domain_name(node->domain),
		"point_code", json_text(point_code_text(node->config->point_code)),
		"state", node_state_name(node->state),
		"draining", node->draining,
		"overload_steps", throttle_steps(&node->overload, copy->now, config->iu.timers.overload_step),
		"connections", node->connections,
		"selected", (json_int_t)node->selected,
		"received", (json_int_t)node->received,
		"sent", (json_int_t)node->sent);
	/* clang-format on */
}

static void list_nodes(struct query *query)
{
	struct iu_copy copy;

	inspect_iu(query->gateway, capture, &copy);
	for (unsigned i = 0; i < copy.node_count; i++)
		query_add(query, node_json(gateway_config(query->gateway), &copy, &copy.nodes[i]));
}

const struct listing node_listing = {
	"nodes",
	"name domain point_code state draining overload_steps connections selected received sent",
	list_nodes, "Lists the MSCs and SGSNs."};
