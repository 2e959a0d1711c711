#include "iu/control/node_settings.h"

#include "iu/control/availability.h"
#include "iu/node.h"
#include "iu/routing/selection.h"

static struct sccp_party party_of(uint32_t point_code, const char *global_title)
{
	struct sccp_address address = {
		.point_code = point_code, .has_point_code = !*global_title, .ssn = SCCP_SSN_RANAP};
	struct sccp_party party;
	struct writer out = {.data = party.encoded, .size = sizeof(party.encoded)};

	snprintf(address.global_title, sizeof(address.global_title), "%.15s", global_title);
	party.len = sccp_encode_address(&out, &address).len;
	return party;
}

static void configure(struct iu *iu, struct node *node, unsigned number)
{
	const struct iu_config *config = &iu->config->iu;
	const struct node_config *before =
		node->config && !node->config->removed ? node->config : NULL;
	const struct node_config *now = config_node(iu->config, number);

	if (before && now->removed)
		node_enter(iu, node, NODE_UNREACHABLE, "it has been removed");
	if (!before)
		*node = (struct node){.number = number,
				      .domain = number / MAX_DOMAIN_NODES,
				      .connections = node->connections};
	if (!before || before->drain != now->drain)
		node->draining = now->drain;
	node->config = now;
	node->called = party_of(now->point_code, now->global_title);
	node->calling =
		party_of(config->point_code, now->global_title[0] ? config->global_title : "");
	node->links = 0;
	FOR_EACH_LINK (iu, link)
		if (link_reaches(link->config, now->point_code))
			node->links |= link_bit(iu, link);
	FOR_EACH_LINK (iu, link)
		if (node->links & link_bit(iu, link))
			link->alternatives |= node->links & ~link_bit(iu, link);
}

/* The connections of a node that is removed are still released towards it, while its links last. */
void nodes_configure(struct iu *iu)
{
	FOR_EACH_LINK (iu, link)
		link->alternatives = 0;
	for (unsigned number = 0; number < MAX_NODES; number++)
		if (number % MAX_DOMAIN_NODES <
		    iu->config->iu.pools[number / MAX_DOMAIN_NODES].nodes_count)
			configure(iu, &iu->nodes[number], number);
	selection_configure(iu);
	nodes_review(iu);
}

void node_set_draining(struct iu *iu, struct node *node, bool draining)
{
	node->draining = draining;
	selection_configure(iu);
}
