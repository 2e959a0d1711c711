#include "iu/control/link_drain.h"

#include "iu/control/activation.h"
#include "iu/control/link_life.h"

/* The links that carry traffic, or would at once if they were needed. */
static link_set_t dependable_links(const struct iu *iu)
{
	link_set_t links = 0;

	FOR_EACH_LINK (iu, link)
		if ((link->state == LINK_ACTIVE && link_is_wanted(link)) ||
		    (link_is_ready(iu, link) && link_stands_by(iu, link)))
			links |= link_bit(iu, link);
	return links;
}

const struct node *link_dependent_node(const struct iu *iu, const struct link *link)
{
	link_set_t others = dependable_links(iu) & ~link_bit(iu, link);

	FOR_EACH_NODE (iu, node)
		if (node_usable_links(iu, node) & link_bit(iu, link) &&
		    !(node->links & ~node->unavailable & others))
			return node;
	return NULL;
}

/* What the link holds goes to another only when nothing that it has sent can be overtaken. */
static void go_on_draining(struct iu *iu, struct link *link)
{
	if (link_is_wanted(link) || link_dependent_node(iu, link)) {
		link_enter(iu, link, LINK_ACTIVE, "it is needed again");
	} else if (!iu->host.transport->status(link->association).unacknowledged) {
		LINK_LOG(INFO, link, "its traffic has moved to the other links");
		link_enter(iu, link, LINK_DEACTIVATING, "all its data is acknowledged");
		link_stop_carrying(iu, link);
	} else if (iu->now >= link->deadline) {
		LINK_LOG(WARNING, link, "the peer does not acknowledge its last data; closing");
		link->deadline = UINT64_MAX;
		iu->host.transport->abort(link->association);
	}
}

static bool is_up_and_idle(const struct iu *iu, const struct link *link)
{
	return link->association && link->state <= LINK_ACTIVATING &&
	       !(iu->carrying & link_bit(iu, link));
}

void link_follow_operator(struct iu *iu, struct link *link)
{
	if (link->state == LINK_DRAINING) {
		go_on_draining(iu, link);
	} else if (link_is_wanted(link)) {
		if (link->state == LINK_DRAINED)
			link_enter(iu, link, LINK_INACTIVE, "undrain");
	} else if (link->state == LINK_ACTIVE) {
		if (!link_dependent_node(iu, link))
			link_enter(iu, link, LINK_DRAINING, link->removed ? "removed" : "drain");
	} else if (link->removed) {
		if (is_up_and_idle(iu, link))
			link_enter(iu, link, LINK_LEAVING, "removed");
	} else if (link->state == LINK_INACTIVE || link->state == LINK_DISPLACED) {
		link_enter(iu, link, LINK_DRAINED, "drain");
	}
}
