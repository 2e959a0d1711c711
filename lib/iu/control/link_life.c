#include "iu/control/link_life.h"

#include "iu/control/activation.h"
#include "iu/control/availability.h"
#include "iu/output/m3ua.h"
#include "iu/output/mtp.h"

enum {
	MAX_REQUESTS = 5,
	MAX_MISSED_HEARTBEATS = 2,
};

void link_stop_carrying(struct iu *iu, struct link *link)
{
	if (!(iu->carrying & ~iu->awaited & link_bit(iu, link)))
		return;
	iu->carrying &= ~link_bit(iu, link);
	asp_call_on_standby(iu, link->alternatives);
	mtp_change_over(iu, link);
	nodes_review(iu);
}

void link_become_active(struct iu *iu, struct link *link)
{
	LINK_LOG(INFO, link, "active");
	link_enter(iu, link, LINK_ACTIVE, "ASP Active Ack");
	link->failure_logged = false;
	iu->carrying |= link_bit(iu, link);
	iu->awaited &= ~link_bit(iu, link);
	FOR_EACH_NODE (iu, node) {
		if (link->config->audit && node->links & link_bit(iu, link))
			asp_send_audit(link, node->config->point_code);
	}
	nodes_review(iu);
}

void link_fall_back(struct iu *iu, struct link *link, enum link_state state, const char *reason)
{
	LINK_LOG(WARNING, link, "%s", reason);
	link_enter(iu, link, state, reason);
	link->activate_after = iu->now + iu_timers(iu)->ack;
	link_stop_carrying(iu, link);
}

void iu_link_up(struct iu *iu, unsigned index, struct association *association)
{
	struct link *link = &iu->links[index];

	link->association = association;
	link->has_routing_context = link->config->routing_context.mode == ROUTING_CONTEXT_STATIC;
	link->routing_context = link->config->routing_context.value;
	link->activate_after = 0;
	link_enter(iu, link, LINK_STARTING, "association up");
}

void iu_link_down(struct iu *iu, unsigned index)
{
	struct link *link = &iu->links[index];

	if (iu->stopping || link->state == LINK_LEAVING) {
		LINK_LOG(INFO, link, "closed");
	} else if (link->association) {
		COUNT(link_losses);
		LINK_LOG(WARNING, link, "its association has ended");
	} else if (!link->failure_logged) {
		link->failure_logged = true;
		LINK_LOG(WARNING, link, "no SCTP association with port %u; trying on",
			 link->config->port);
	}
	link->association = NULL;
	link_enter(iu, link, LINK_DOWN, "association down");
	link_stop_carrying(iu, link);
	fifo_clear(&link->control);
	fifo_clear(&link->returned);
}

/* RFC 4666 4.3.4.4. ASP Inactive could overtake data, so it waits until all is acknowledged. */
static void wind_down(struct iu *iu, struct link *link)
{
	if (link->state != LINK_ACTIVE) {
		link_enter(iu, link, LINK_LEAVING, "the gateway is stopping");
	} else if (!fifo_words(&link->backlog) &&
		   !iu->host.transport->status(link->association).unacknowledged) {
		link_enter(iu, link, LINK_DEACTIVATING, "the gateway is stopping");
		iu->carrying &= ~link_bit(iu, link);
	}
}

void iu_stop(struct iu *iu)
{
	iu->stopping = true;
}

void asp_run_timer(struct iu *iu, struct link *link)
{
	if ((iu->stopping && !link->association) || link->state == LINK_DRAINING)
		return;
	if (iu->stopping && link->state < LINK_DEACTIVATING)
		wind_down(iu, link);
	if (link->state == LINK_PEER_WITHDRAWN && iu->now >= link->activate_after)
		link_enter(iu, link, LINK_INACTIVE, "the peer has not returned");
	if (link_should_activate(iu, link))
		link_activate(iu, link);
	if (iu->now < link->deadline || (link_is_settled(link) && !iu_timers(iu)->heartbeat))
		return;
	if (link->state == LINK_DOWN) {
		link_enter(iu, link,
			   iu->host.connect(iu->host.context, link_index(iu, link))
				   ? LINK_CONNECTING
				   : LINK_DOWN,
			   "timer");
	} else if (link->state == LINK_PEER_DOWN) {
		link_enter(iu, link, LINK_STARTING, "the peer has not returned");
	} else if (link->unanswered <
		   (link_is_settled(link) ? MAX_MISSED_HEARTBEATS : MAX_REQUESTS)) {
		asp_send_request(iu, link);
	} else {
		LINK_LOG(WARNING, link, "no answer while %s; closing",
			 link_state_name(link->state));
		link->deadline = UINT64_MAX;
		iu->host.transport->abort(link->association);
	}
}
