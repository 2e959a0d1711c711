#include "iu/control/link_settings.h"

static const struct link_config *settings_of(const struct iu *iu, const struct link *link)
{
	const struct iu_config *config = &iu->config->iu;

	for (unsigned i = 0; i < config->links_count; i++)
		if (links_are_alike(&config->links[i], link->config))
			return &config->links[i];
	return NULL;
}

/* Two associations cannot have the same ends, so a changed link waits for its predecessor to go. */
static bool are_ends_taken(const struct iu *iu, const struct link_config *config)
{
	FOR_EACH_LINK (iu, link)
		if (links_have_same_peer(link->config, config) &&
		    link->config->local_port == config->local_port)
			return true;
	return false;
}

static void add(struct iu *iu, const struct link_config *config, const struct link *predecessor)
{
	unsigned number = __builtin_ctz(~iu->in_use);

	if (number == MAX_LINKS || are_ends_taken(iu, config))
		return;
	if (!predecessor || strcmp(predecessor->config->name, config->name) != 0)
		predecessor = iu_find_link(iu, config->name);
	iu->links[number] =
		(struct link){.config = config, .draining = predecessor && predecessor->draining};
	iu->in_use |= 1U << number;
}

static void add_missing(struct iu *iu, const struct link *predecessor)
{
	for (unsigned i = 0; i < iu->config->iu.links_count; i++)
		add(iu, &iu->config->iu.links[i], predecessor);
}

void links_configure(struct iu *iu)
{
	FOR_EACH_LINK (iu, link) {
		const struct link_config *config = settings_of(iu, link);

		link->removed = !config;
		if (config)
			link->config = config;
	}
	add_missing(iu, NULL);
}

void link_forget(struct iu *iu, struct link *link)
{
	const struct link forgotten = *link;

	LINK_LOG(INFO, link, "removed");
	fifo_clear(&link->control);
	fifo_clear(&link->backlog);
	fifo_clear(&link->returned);
	iu->in_use &= ~link_bit(iu, link);
	FOR_EACH_NODE (iu, node)
		node->unavailable &= iu->in_use;
	*link = (struct link){0};
	add_missing(iu, &forgotten);
}
