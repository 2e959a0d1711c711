#include "iu/control/activation.h"

#include "iu/output/m3ua.h"

void link_enter(struct iu *iu, struct link *link, enum link_state state, const char *event)
{
	COUNT_BY(links_active, (state == LINK_ACTIVE) - (link->state == LINK_ACTIVE));
	FSM_TRANSITION(&link_fsm, link->state, state, false,
		       text_printf("link %.20s to %s", link->config->name,
				   ip_text(link->config->remote[0]).chars)
			       .chars,
		       event);
	link->unanswered = 0;
	if (state == LINK_CONNECTING)
		link->deadline = UINT64_MAX;
	else if (state == LINK_DOWN || state == LINK_PEER_DOWN || state == LINK_DRAINING ||
		 link_is_settled(link))
		link->deadline = iu->now + fsm_timeout(&link_fsm, state, iu->config);
	else
		asp_send_request(iu, link);
}

/*
 * A link is needed for a node that no active link leads to, or that the STPs say is unavailable on
 * all those links, but not on this one.
 */
static bool is_needed(struct iu *iu, const struct link *link)
{
	link_set_t active = 0;

	FOR_EACH_LINK (iu, other)
		if (other->state == LINK_ACTIVATING || link_is_active_at_peer(other))
			active |= link_bit(iu, other);
	FOR_EACH_NODE (iu, node) {
		link_set_t available = node->links & ~node->unavailable;

		if (node->links & link_bit(iu, link) &&
		    !(active & (available & link_bit(iu, link) ? available : node->links)))
			return true;
	}
	return false;
}

bool link_should_activate(struct iu *iu, const struct link *link)
{
	return link_is_ready(iu, link) && (!link_stands_by(iu, link) || is_needed(iu, link));
}

void link_activate(struct iu *iu, struct link *link)
{
	FOR_EACH_NODE (iu, node)
		node->unavailable &= ~link_bit(iu, link);
	link_enter(iu, link, LINK_ACTIVATING, "it is needed");
}

void asp_call_on_standby(struct iu *iu, link_set_t candidates)
{
	FOR_EACH_LINK (iu, link) {
		if (!(candidates & link_bit(iu, link)))
			continue;
		if (link_should_activate(iu, link))
			link_activate(iu, link);
		if (link->state == LINK_ACTIVATING)
			iu->carrying |= link_bit(iu, link);
	}
}
