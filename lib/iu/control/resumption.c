#include "iu/control/resumption.h"

#include "iu/control/link_life.h"
#include "iu/node.h"

enum {
	LINKS_AWAITED_FOR = 10000 /* milliseconds; enough for SCTP to repeat a lost INIT */
};

/* An awaited link counts as carrying, like one that takes over from another. */
void node_resume(struct iu *iu, struct node *node)
{
	iu->awaited |= node->links;
	iu->carrying |= node->links;
	node_enter(iu, node, NODE_UP, "its record");
}

static bool is_needed(struct iu *iu, const struct link *link)
{
	FOR_EACH_NODE (iu, node)
		if (node->links & link_bit(iu, link) &&
		    !(node_usable_links(iu, node) & ~iu->awaited))
			return true;
	return false;
}

void resumption_run(struct iu *iu)
{
	if (!iu->awaited_until)
		iu->awaited_until = iu->now + LINKS_AWAITED_FOR;
	FOR_EACH_LINK (iu, link) {
		if (!(iu->awaited & link_bit(iu, link)) ||
		    (iu->now < iu->awaited_until && is_needed(iu, link)))
			continue;
		iu->awaited &= ~link_bit(iu, link);
		link_stop_carrying(iu, link);
	}
}
