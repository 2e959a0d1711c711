#include "records/nodes.h"

#include "iu/control/resumption.h"

enum {
	MAX_TITLE_DIGITS = 15,
	NODE_RECORD_SIZE = 24,
};

struct node_record {
	uint32_t point_code;
	char global_title[MAX_TITLE_DIGITS + 1];
	bool is_up, is_draining, is_configured_to_drain;
};

static void code_node(struct coder *coder, struct node_record *record)
{
	CODE(coder, record->point_code, 2);
	code_octets(coder, record->global_title, MAX_TITLE_DIGITS);
	CODE_FLAG(coder, record->is_up);
	CODE_FLAG(coder, record->is_draining);
	CODE_FLAG(coder, record->is_configured_to_drain);
}

static void record_node(struct record_table *table, const struct node *node)
{
	struct node_record record = {node->config->point_code, .is_up = node->state == NODE_UP,
				     .is_draining = node->draining,
				     .is_configured_to_drain = node->config->drain};
	RECORD_WRITER(out, NODE_RECORD_SIZE, 0);

	memcpy(record.global_title, node->config->global_title,
	       strnlen(node->config->global_title, MAX_TITLE_DIGITS));
	code_node(&out, &record);
	record_put_if_changed(table, node->number, RECORD_WRITTEN(out));
}

/* A node that a reload has removed keeps its record, as some of its connections may have one. */
void nodes_record(struct record_set *live, struct iu *iu)
{
	struct record_table *table =
		record_set_table(live, CORE_FACING_LCORE, RECORD_NODE, NODE_RECORD_SIZE);

	for (const struct node *node = iu->nodes; node < iu->nodes + MAX_NODES; node++)
		if (node->config)
			record_node(table, node);
}

static struct bytes name_of(const struct link *link)
{
	return (struct bytes){(const uint8_t *)link->config->name, strlen(link->config->name)};
}

/* Only a drained link has a record, which is its name. */
void links_record(struct record_set *live, const struct iu *iu)
{
	struct record_table *table =
		record_set_table(live, CORE_FACING_LCORE, RECORD_LINK, CONFIG_STRING_SIZE);

	for (unsigned i = 0; i < MAX_LINKS; i++)
		record_put(table, i, iu->links[i].draining ? name_of(&iu->links[i]) : NO_BYTES);
}

void links_resume(struct iu *iu, const struct record_set *saved)
{
	for (struct saved_record record = {0}; record_set_next(saved, RECORD_LINK, &record);)
		FOR_EACH_LINK (iu, link)
			link->draining |= bytes_equal(name_of(link), record.bytes);
}

struct former_node former_node(const struct record_set *saved, const struct config *config,
			       unsigned number)
{
	struct coder in =
		record_reader(record_set_get(saved, CORE_FACING_LCORE, RECORD_NODE, number), 0);
	enum cn_domain domain = number / MAX_DOMAIN_NODES;
	const struct node_pool *pool = &config->iu.pools[domain];
	struct node_record record = {0};

	code_node(&in, &record);
	for (unsigned i = 0; !in.is_malformed && i < pool->nodes_count; i++)
		if (!pool->nodes[i].removed && pool->nodes[i].point_code == record.point_code &&
		    strcmp(pool->nodes[i].global_title, record.global_title) == 0)
			return (struct former_node){(int)node_number(domain, i), record.is_up,
						    record.is_draining,
						    record.is_configured_to_drain};
	return (struct former_node){NO_NODE};
}

/* As in a reload, a change of the setting `drain` overrides what the operator has ordered. */
void nodes_resume(struct iu *iu, const struct record_set *saved)
{
	for (unsigned number = 0; number < MAX_NODES; number++) {
		struct former_node former = former_node(saved, iu->config, number);

		if (former.number == NO_NODE)
			continue;

		struct node *node = &iu->nodes[former.number];
		bool has_newer_order =
			node->draining != node->config->drain; /* given to a standby */
		if (!has_newer_order && former.was_configured_to_drain == node->config->drain)
			node_set_draining(iu, node, former.was_draining);
		if (former.was_up && node->state != NODE_UP)
			node_resume(iu, node);
	}
}
