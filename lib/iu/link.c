/* The table of a link's states as an M3UA application server process (RFC 4666 4.3). */
#include "iu/internal.h"

/* The peer or the gateway may take a link down in any state in which it is up. */
#define TAKEN_DOWN \
	(FSM_TO(LINK_STARTING) | FSM_TO(LINK_PEER_DOWN) | FSM_TO(LINK_LEAVING) | FSM_TO(LINK_DOWN))

static const struct fsm_state link_states[] = {
	[LINK_DOWN] = {"down", "It has no association", .next = FSM_TO(LINK_CONNECTING),
		       .timer = FSM_SETTING(struct config, iu.timers.reconnect)},
	[LINK_CONNECTING] = {"connecting", "SCTP is opening the association, under its own timers",
			     .next = FSM_TO(LINK_STARTING) | FSM_TO(LINK_DOWN)},
	[LINK_PEER_DOWN] = {"peer_down",
			    "The peer has sent ASP Down, and is left to return by itself",
			    .next = FSM_TO(LINK_STARTING) | FSM_TO(LINK_LEAVING) |
				    FSM_TO(LINK_DOWN),
			    .timer.fixed = WITHDRAWAL_WAIT, .shown_as = "starting"},
	[LINK_STARTING] = {"starting", "ASP Up is unanswered",
			   .next = FSM_TO(LINK_REGISTERING) | FSM_TO(LINK_INACTIVE) |
				   FSM_TO(LINK_PEER_DOWN) | FSM_TO(LINK_LEAVING) |
				   FSM_TO(LINK_DOWN),
			   .timer = FSM_SETTING(struct config, iu.timers.ack)},
	[LINK_REGISTERING] = {"registering", "The registration of its routing key is unanswered",
			      .next = FSM_TO(LINK_INACTIVE) | FSM_TO(LINK_STARTING) |
				      FSM_TO(LINK_PEER_DOWN) | FSM_TO(LINK_LEAVING) |
				      FSM_TO(LINK_DOWN),
			      .timer = FSM_SETTING(struct config, iu.timers.ack)},
	[LINK_PEER_WITHDRAWN] =
		{"peer_withdrawn",
		 "The peer has sent ASP Inactive, and is left for 60 s to return by itself",
		 .next = FSM_TO(LINK_INACTIVE) | TAKEN_DOWN,
		 .timer = FSM_SETTING(struct config, iu.timers.heartbeat), .shown_as = "inactive"},
	[LINK_INACTIVE] = {"inactive", "It is up, and on standby or about to be activated",
			   .next = FSM_TO(LINK_ACTIVATING) | FSM_TO(LINK_DRAINED) |
				   FSM_TO(LINK_PEER_WITHDRAWN) | TAKEN_DOWN,
			   .timer = FSM_SETTING(struct config, iu.timers.heartbeat)},
	[LINK_DISPLACED] = {"displaced",
			    "The peer has made another ASP active in its place, so it stands by",
			    .next = FSM_TO(LINK_ACTIVATING) | FSM_TO(LINK_DRAINED) |
				    FSM_TO(LINK_PEER_WITHDRAWN) | TAKEN_DOWN,
			    .timer = FSM_SETTING(struct config, iu.timers.heartbeat),
			    .shown_as = "inactive"},
	[LINK_DRAINED] = {"drained", "It is up, and stays inactive until `undrain link`",
			  .next = FSM_TO(LINK_INACTIVE) | FSM_TO(LINK_PEER_WITHDRAWN) | TAKEN_DOWN,
			  .timer = FSM_SETTING(struct config, iu.timers.heartbeat)},
	[LINK_ACTIVATING] = {"activating", "ASP Active is unanswered",
			     .next = FSM_TO(LINK_ACTIVE) | FSM_TO(LINK_PEER_WITHDRAWN) | TAKEN_DOWN,
			     .timer = FSM_SETTING(struct config, iu.timers.ack)},
	[LINK_ACTIVE] = {"active", "It carries traffic",
			 .next = FSM_TO(LINK_INACTIVE) | FSM_TO(LINK_DISPLACED) |
				 FSM_TO(LINK_ACTIVATING) | FSM_TO(LINK_DRAINING) |
				 FSM_TO(LINK_STARTING) | FSM_TO(LINK_PEER_WITHDRAWN) |
				 FSM_TO(LINK_PEER_DOWN) | FSM_TO(LINK_DEACTIVATING) |
				 FSM_TO(LINK_DOWN),
			 .timer = FSM_SETTING(struct config, iu.timers.heartbeat)},
	[LINK_DRAINING] = {"draining",
			   "It holds new messages until the peer has acknowledged the earlier ones",
			   .next = FSM_TO(LINK_DEACTIVATING) | FSM_TO(LINK_ACTIVE) |
				   FSM_TO(LINK_INACTIVE) | FSM_TO(LINK_DISPLACED) |
				   FSM_TO(LINK_STARTING) | FSM_TO(LINK_PEER_WITHDRAWN) |
				   FSM_TO(LINK_PEER_DOWN) | FSM_TO(LINK_DOWN),
			   .timer.fixed = DRAIN_WAIT},
	[LINK_DEACTIVATING] = {"deactivating", "ASP Inactive is unanswered",
			       .next = FSM_TO(LINK_INACTIVE) | FSM_TO(LINK_LEAVING) |
				       FSM_TO(LINK_STARTING) | FSM_TO(LINK_DOWN),
			       .timer = FSM_SETTING(struct config, iu.timers.ack)},
	[LINK_LEAVING] = {"leaving",
			  "It is removed or the gateway is stopping, and ASP Down is unanswered",
			  .next = FSM_TO(LINK_DOWN),
			  .timer = FSM_SETTING(struct config, iu.timers.ack)},
};

const struct fsm link_fsm = {"M3UA link (ASP)", link_states, ARRAY_SIZE(link_states)};

const char *link_state_name(enum link_state state)
{
	return fsm_shown_name(&link_fsm, state);
}

bool link_is_well(const struct iu *iu, const struct link *link)
{
	if (link->state == LINK_INACTIVE || link->state == LINK_DISPLACED)
		return link_stands_by(iu, link);
	return link->state == LINK_ACTIVE;
}

unsigned iu_open_links(const struct iu *iu)
{
	unsigned count = 0;

	FOR_EACH_LINK (iu, link)
		count += link->association != NULL;
	return count;
}

/* A removed link that is still leaving may have the name of the one that replaces it. */
struct link *iu_find_link(struct iu *iu, const char *name)
{
	struct link *found = NULL;

	FOR_EACH_LINK (iu, link)
		if (strcmp(link->config->name, name) == 0 && (!found || found->removed))
			found = link;
	return found;
}
