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

static bool is_needed(struct iu *iu, unsigned link, link_set_t active)
{
	FOR_EACH_NODE (iu, node)
		if (node->links >> link & 1 && !(node->links & active & ~node->unavailable))
			return true;
	return false;
}

void resumption_run(struct iu *iu)
{
	link_set_t active = 0;

	if (!iu->awaited_until)
		iu->awaited_until = iu->now + LINKS_AWAITED_FOR;
	for (unsigned i = 0; i < MAX_LINKS; i++)
		active |= (link_set_t)(iu->links[i].state == LINK_ACTIVE) << i;
	for (unsigned i = 0; i < MAX_LINKS; i++) {
		if (!(iu->awaited >> i & 1) ||
		    (iu->now < iu->awaited_until && is_needed(iu, i, active)))
			continue;
		iu->awaited &= ~(1U << i);
		if (!(active >> i & 1))
			link_stop_carrying(iu, &iu->links[i]);
	}
}
