/* Fits newly loaded settings to a gateway that is running. */
#include "config/setting.h"

#include <stdlib.h>

static void name_key(struct key_list *list, const char *prefix, const char *key)
{
	size_t len = strlen(list->chars);

	snprintf(list->chars + len, sizeof(list->chars) - len, "%s%s%s", len ? ", " : "", prefix,
		 key);
}

/* Gives a key the value that it had at the start. Returns whether that changed it. */
static bool restore(const struct setting *setting, char *base, const char *started)
{
	size_t size = setting->size * MAX(setting->max_items, 1);
	bool differed = memcmp(base + setting->offset, started + setting->offset, size) != 0;

	memcpy(base + setting->offset, started + setting->offset, size);
	if (setting->max_items) {
		differed |= memcmp(base + setting->count_offset, started + setting->count_offset,
				   sizeof(uint32_t)) != 0;
		memcpy(base + setting->count_offset, started + setting->count_offset,
		       sizeof(uint32_t));
	}
	return differed;
}

static uint32_t number_in(const struct setting *setting, const char *base)
{
	return *(const uint32_t *)(const void *)(base + setting->offset);
}

static void keep_fixed_keys(const struct setting *table, const char *prefix, char *base,
			    const char *started, struct key_list *need_restart)
{
	for (const struct setting *setting = table; setting->key; setting++) {
		bool fixed = setting->effect == BY_RESTART ||
			     (setting->effect == BY_RESTART_IF_RAISED &&
			      number_in(setting, base) > number_in(setting, started));

		if (fixed && restore(setting, base, started))
			name_key(need_restart, prefix, setting->key);
		else if (!fixed && setting->children && !setting->max_items)
			keep_fixed_keys(
				setting->children, text_printf("%s%s.", prefix, setting->key).chars,
				base + setting->offset, started + setting->offset, need_restart);
	}
}

/*
 * Returns the index that a node gets in the pool. A node with the point code and global title of a
 * running one keeps that one's index. A new node takes an index that no running node has, since
 * connections may still refer to those.
 */
static unsigned index_for(const struct node_config *node, const struct node_pool *running,
			  const struct node_pool *placed)
{
	unsigned index = 0;

	for (unsigned i = 0; i < running->nodes_count; i++)
		if (!running->nodes[i].removed && nodes_have_same_address(&running->nodes[i], node))
			return i;
	while (index < MAX_DOMAIN_NODES &&
	       (configured_nodes(running) | configured_nodes(placed)) >> index & 1)
		index++;
	return index;
}

static bool keep_node_numbers(struct loader *loader, struct node_pool *pool,
			      const struct node_pool *running)
{
	struct node_pool *fresh = must_copy(pool, sizeof(*pool));
	unsigned i = 0, index = 0;

	for (unsigned unused = 0; unused < MAX_DOMAIN_NODES; unused++) {
		pool->nodes[unused] = running->nodes[unused];
		pool->nodes[unused].removed = true;
		pool->nodes[unused].nri_count = pool->nodes[unused].plmn_count = 0;
	}
	pool->nodes_count = running->nodes_count;
	for (; i < fresh->nodes_count &&
	       (index = index_for(&fresh->nodes[i], running, pool)) < MAX_DOMAIN_NODES;
	     i++) {
		pool->nodes[index] = fresh->nodes[i];
		pool->nodes_count = MAX(pool->nodes_count, index + 1);
	}
	free(fresh);
	return index < MAX_DOMAIN_NODES ||
	       loader_reject(loader, &pool->nodes[i],
			     "the old and new nodes are more than %u; remove the old ones first",
			     MAX_DOMAIN_NODES);
}

bool config_fit_to_running(struct loader *loader, struct config *config,
			   const struct reload *reload)
{
	keep_fixed_keys(config_schema, "", (char *)config, (const char *)reload->started,
			reload->need_restart);
	/* The new values must also be consistent with those that were kept from the start. */
	return config_complete(loader, config, config->gateway.plmn) &&
	       keep_node_numbers(loader, &config->iu.pools[DOMAIN_CS],
				 &reload->running->iu.pools[DOMAIN_CS]) &&
	       keep_node_numbers(loader, &config->iu.pools[DOMAIN_PS],
				 &reload->running->iu.pools[DOMAIN_PS]);
}
