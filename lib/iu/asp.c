/* A link's life as an M3UA application server process (RFC 4666 4.3 and 4.4). */
#include "iu/asp.h"

#include "iu/internal.h"

enum {
	MAX_REQUESTS = 5,
	MAX_MISSED_HEARTBEATS = 2,
	MAX_CONTROL_QUEUE = 64 * 1024,
	CONTROL_SIZE = 2048,
	ECHO_SIZE = 16384, /* a BEAT that probes the path may fill a jumbo frame */
	MAX_DIAGNOSTIC = 512,
	AFFECTED_SIZE = 4, /* a mask and a point code */
	/* How long a peer that has withdrawn is left to return by itself, in milliseconds. */
	WITHDRAWAL_WAIT = 60000,
};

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
		 .next = FSM_TO(LINK_INACTIVE) | FSM_TO(LINK_STARTING) | FSM_TO(LINK_PEER_DOWN) |
			 FSM_TO(LINK_LEAVING) | FSM_TO(LINK_DOWN),
		 .timer = FSM_SETTING(struct config, iu.timers.heartbeat), .shown_as = "inactive"},
	[LINK_INACTIVE] = {"inactive", "It is up, and on standby or about to be activated",
			   .next = FSM_TO(LINK_ACTIVATING) | FSM_TO(LINK_STARTING) |
				   FSM_TO(LINK_PEER_WITHDRAWN) | FSM_TO(LINK_PEER_DOWN) |
				   FSM_TO(LINK_LEAVING) | FSM_TO(LINK_DOWN),
			   .timer = FSM_SETTING(struct config, iu.timers.heartbeat)},
	[LINK_ACTIVATING] = {"activating", "ASP Active is unanswered",
			     .next = FSM_TO(LINK_ACTIVE) | FSM_TO(LINK_STARTING) |
				     FSM_TO(LINK_PEER_WITHDRAWN) | FSM_TO(LINK_PEER_DOWN) |
				     FSM_TO(LINK_LEAVING) | FSM_TO(LINK_DOWN),
			     .timer = FSM_SETTING(struct config, iu.timers.ack)},
	[LINK_ACTIVE] = {"active", "It carries traffic",
			 .next = FSM_TO(LINK_INACTIVE) | FSM_TO(LINK_ACTIVATING) |
				 FSM_TO(LINK_STARTING) | FSM_TO(LINK_PEER_WITHDRAWN) |
				 FSM_TO(LINK_PEER_DOWN) | FSM_TO(LINK_DEACTIVATING) |
				 FSM_TO(LINK_DOWN),
			 .timer = FSM_SETTING(struct config, iu.timers.heartbeat)},
	[LINK_DEACTIVATING] = {"deactivating",
			       "The gateway is stopping, and ASP Inactive is unanswered",
			       .next = FSM_TO(LINK_LEAVING) | FSM_TO(LINK_STARTING) |
				       FSM_TO(LINK_DOWN),
			       .timer = FSM_SETTING(struct config, iu.timers.ack)},
	[LINK_LEAVING] = {"leaving", "The gateway is stopping, and ASP Down is unanswered",
			  .next = FSM_TO(LINK_DOWN),
			  .timer = FSM_SETTING(struct config, iu.timers.ack)},
};

const struct fsm link_fsm = {"M3UA link (ASP)", link_states, ARRAY_SIZE(link_states)};

const char *link_state_name(enum link_state state)
{
	return fsm_shown_name(&link_fsm, state);
}

static void send_control(struct link *link, struct writer *out)
{
	struct bytes message = m3ua_end(out);

	if (message.len && fifo_size(&link->control) < MAX_CONTROL_QUEUE)
		fifo_push(&link->control, message, NO_BYTES);
	else
		COUNT(m3ua_control_queue_full);
}

static void put_traffic_mode(struct writer *out, const struct iu_config *config)
{
	if (config->traffic_mode != TRAFFIC_MODE_AUTO)
		m3ua_put_u32(out, M3UA_TAG_TRAFFIC_MODE, config->traffic_mode);
	else if (config->links_count > 1)
		m3ua_put_u32(out, M3UA_TAG_TRAFFIC_MODE, M3UA_LOADSHARE);
}

static void put_routing_key(struct writer *out, const struct iu_config *config,
			    const struct link *link)
{
	WRITER(key, 32);

	m3ua_put_u32(&key, M3UA_TAG_LOCAL_KEY_ID, 1);
	put_traffic_mode(&key, config);
	m3ua_put_u32(&key, M3UA_TAG_DESTINATION_POINT_CODE, config->point_code);
	put_network_appearance(&key, link);
	m3ua_put(out, M3UA_TAG_ROUTING_KEY, written(&key));
}

void asp_reject(struct link *link, enum m3ua_error error, const struct m3ua_message *message)
{
	WRITER(out, CONTROL_SIZE);
	uint32_t network;

	m3ua_begin(&out, M3UA_ERR);
	m3ua_put_u32(&out, M3UA_TAG_ERROR_CODE, error);
	if (error == M3UA_INVALID_NETWORK_APPEARANCE &&
	    m3ua_find_u32(message->parameters, M3UA_TAG_NETWORK_APPEARANCE, &network))
		m3ua_put_u32(&out, M3UA_TAG_NETWORK_APPEARANCE, network);
	if (message->whole.len)
		m3ua_put(&out, M3UA_TAG_DIAGNOSTIC_INFORMATION,
			 bytes_slice(message->whole, 0, MIN(message->whole.len, MAX_DIAGNOSTIC)));
	send_control(link, &out);
}

bool asp_check_network(struct link *link, const struct m3ua_message *message)
{
	uint32_t network;

	if (!link->config->network_appearance.is_given ||
	    !m3ua_find_u32(message->parameters, M3UA_TAG_NETWORK_APPEARANCE, &network) ||
	    network == link->config->network_appearance.value)
		return true;
	COUNT(not_for_gateway);
	asp_reject(link, M3UA_INVALID_NETWORK_APPEARANCE, message);
	return false;
}

/* RFC 4666 3.4: DUNA, DAVA and DAUD have the same form. */
static void send_network_status(struct link *link, enum m3ua_type type, struct bytes affected)
{
	WRITER(out, CONTROL_SIZE);

	m3ua_begin(&out, type);
	put_network_appearance(&out, link);
	put_routing_context(&out, link);
	m3ua_put(&out, M3UA_TAG_AFFECTED_POINT_CODE, affected);
	send_control(link, &out);
}

static void send_status_of(struct link *link, enum m3ua_type type, uint32_t point_code)
{
	WRITER(affected, AFFECTED_SIZE);

	put_be32(&affected, point_code);
	send_network_status(link, type, written(&affected));
}

void asp_send_audit(struct link *link, uint32_t point_code)
{
	send_status_of(link, M3UA_DAUD, point_code);
}

/* Sends the request that belongs to the link's state. In a settled state, that is a heartbeat. */
static void send_request(struct iu *iu, struct link *link)
{
	WRITER(out, CONTROL_SIZE);

	if (link->state == LINK_STARTING) {
		m3ua_begin(&out, M3UA_ASPUP);
		if (link->config->asp_id)
			m3ua_put_u32(&out, M3UA_TAG_ASP_IDENTIFIER, link->config->asp_id);
	} else if (link->state == LINK_REGISTERING) {
		m3ua_begin(&out, M3UA_REG_REQ);
		put_routing_key(&out, &iu->config->iu, link);
	} else if (link->state == LINK_ACTIVATING) {
		m3ua_begin(&out, M3UA_ASPAC);
		put_traffic_mode(&out, &iu->config->iu);
		put_routing_context(&out, link);
	} else if (link->state == LINK_DEACTIVATING) {
		m3ua_begin(&out, M3UA_ASPIA);
		put_routing_context(&out, link);
	} else if (link->state == LINK_LEAVING) {
		m3ua_begin(&out, M3UA_ASPDN);
	} else {
		m3ua_begin(&out, M3UA_BEAT);
		m3ua_put_u32(&out, M3UA_TAG_HEARTBEAT_DATA, iu->now);
	}
	send_control(link, &out);
	link->unanswered++;
	link->deadline = iu->now + fsm_timeout(&link_fsm, link->state, iu->config);
}

static void enter(struct iu *iu, struct link *link, enum link_state state, const char *event)
{
	COUNT_BY(links_active, (state == LINK_ACTIVE) - (link->state == LINK_ACTIVE));
	FSM_TRANSITION(&link_fsm, link->state, state, false,
		       text_printf("link %u to %s", link_index(iu, link),
				   ip_text(link->config->remote[0]).chars)
			       .chars,
		       event);
	link->unanswered = 0;
	if (state == LINK_CONNECTING)
		link->deadline = UINT64_MAX;
	else if (state == LINK_DOWN || state == LINK_PEER_DOWN || link_is_settled(link))
		link->deadline = iu->now + fsm_timeout(&link_fsm, state, iu->config);
	else
		send_request(iu, link);
}

/* Whether some node needs this link: no active one reaches it, or only this one may have a route.
 */
static bool is_needed(struct iu *iu, const struct link *link)
{
	link_set_t active = 0;

	for (unsigned i = 0; i < iu->config->iu.links_count; i++)
		active |= (link_set_t)(iu->links[i].state >= LINK_ACTIVATING) << i;
	FOR_EACH_NODE(iu, node)
	{
		link_set_t available = node->links & ~node->unavailable;

		if (node->links & link_bit(iu, link) &&
		    !(active & (available & link_bit(iu, link) ? available : node->links)))
			return true;
	}
	return false;
}

static bool should_activate(struct iu *iu, const struct link *link)
{
	bool standby = link->displaced || iu->config->iu.traffic_mode == TRAFFIC_MODE_OVERRIDE;

	return link->state == LINK_INACTIVE && !iu->stopping && iu->now >= link->activate_after &&
	       (!standby || is_needed(iu, link));
}

/* RFC 4666 4.5.1: the peer may report unavailable nodes before it acknowledges. */
static void activate(struct iu *iu, struct link *link)
{
	FOR_EACH_NODE(iu, node)
	node->unavailable &= ~link_bit(iu, link);
	enter(iu, link, LINK_ACTIVATING, "it is needed");
}

void asp_call_on_standby(struct iu *iu, link_set_t candidates)
{
	for (struct link *link = iu->links; link < iu->links + iu->config->iu.links_count; link++) {
		if (!(candidates & link_bit(iu, link)))
			continue;
		if (should_activate(iu, link))
			activate(iu, link);
		if (link->state == LINK_ACTIVATING)
			iu->carrying |= link_bit(iu, link);
	}
}

static void stop_carrying(struct iu *iu, struct link *link)
{
	if (!(iu->carrying & link_bit(iu, link)))
		return;
	iu->carrying &= ~link_bit(iu, link);
	asp_call_on_standby(iu, link->rivals);
	mtp_change_over(iu, link);
	nodes_review(iu);
}

static void become_active(struct iu *iu, struct link *link)
{
	LINK_LOG(INFO, iu, link, "active");
	enter(iu, link, LINK_ACTIVE, "ASP Active Ack");
	link->displaced = false;
	link->failure_logged = false;
	iu->carrying |= link_bit(iu, link);
	FOR_EACH_NODE(iu, node)
	{
		if (link->config->audit && node->links & link_bit(iu, link))
			asp_send_audit(link, node->config->point_code);
	}
	nodes_review(iu);
}

static void fall_back(struct iu *iu, struct link *link, enum link_state state, const char *reason)
{
	LINK_LOG(WARNING, iu, link, "%s", reason);
	enter(iu, link, state, reason);
	link->activate_after = iu->now + iu_timers(iu)->ack;
	stop_carrying(iu, link);
}

void iu_link_up(struct iu *iu, unsigned index, struct association *association)
{
	struct link *link = &iu->links[index];

	link->association = association;
	link->has_routing_context = link->config->routing_context.mode == ROUTING_CONTEXT_STATIC;
	link->routing_context = link->config->routing_context.value;
	link->displaced = false;
	link->activate_after = 0;
	enter(iu, link, LINK_STARTING, "association up");
}

void iu_link_down(struct iu *iu, unsigned index)
{
	struct link *link = &iu->links[index];

	if (iu->stopping) {
		LINK_LOG(INFO, iu, link, "closed");
	} else if (link->association) {
		COUNT(link_losses);
		LINK_LOG(WARNING, iu, link, "its association has ended");
	} else if (!link->failure_logged) {
		link->failure_logged = true;
		LINK_LOG(WARNING, iu, link, "no SCTP association with port %u; trying on",
			 link->config->port);
	}
	link->association = NULL;
	enter(iu, link, LINK_DOWN, "association down");
	stop_carrying(iu, link);
	fifo_clear(&link->control);
	fifo_clear(&link->returned);
}

/* RFC 4666 4.3.4.4. Management has a stream of its own, so it waits until all data has arrived. */
static void wind_down(struct iu *iu, struct link *link)
{
	if (link->state != LINK_ACTIVE) {
		enter(iu, link, LINK_LEAVING, "the gateway is stopping");
	} else if (!fifo_words(&link->backlog) &&
		   !iu->host.transport->status(link->association).unacknowledged) {
		enter(iu, link, LINK_DEACTIVATING, "the gateway is stopping");
		iu->carrying &= ~link_bit(iu, link);
	}
}

void iu_stop(struct iu *iu)
{
	iu->stopping = true;
}

unsigned iu_open_links(const struct iu *iu)
{
	unsigned count = 0;

	for (unsigned i = 0; i < iu->config->iu.links_count; i++)
		count += iu->links[i].association != NULL;
	return count;
}

void asp_run_timer(struct iu *iu, struct link *link)
{
	if (iu->stopping && !link->association)
		return;
	if (iu->stopping && link->state < LINK_DEACTIVATING)
		wind_down(iu, link);
	if (link->state == LINK_PEER_WITHDRAWN && iu->now >= link->activate_after)
		enter(iu, link, LINK_INACTIVE, "the peer has not returned");
	if (should_activate(iu, link))
		activate(iu, link);
	if (iu->now < link->deadline || (link_is_settled(link) && !iu_timers(iu)->heartbeat))
		return;
	if (link->state == LINK_DOWN) {
		enter(iu, link,
		      iu->host.connect(iu->host.context, link_index(iu, link)) ? LINK_CONNECTING
									       : LINK_DOWN,
		      "timer");
	} else if (link->state == LINK_PEER_DOWN) {
		enter(iu, link, LINK_STARTING, "the peer has not returned");
	} else if (link->unanswered <
		   (link_is_settled(link) ? MAX_MISSED_HEARTBEATS : MAX_REQUESTS)) {
		send_request(iu, link);
	} else {
		LINK_LOG(WARNING, iu, link, "no answer while %s; closing",
			 link_state_name(link->state));
		link->deadline = UINT64_MAX;
		iu->host.transport->abort(link->association);
	}
}

static void on_registration_result(struct iu *iu, struct link *link,
				   const struct m3ua_message *message)
{
	struct bytes result = m3ua_find(message->parameters, M3UA_TAG_REGISTRATION_RESULT);
	uint32_t status = UINT32_MAX;

	m3ua_find_u32(result, M3UA_TAG_REGISTRATION_STATUS, &status);
	link->has_routing_context =
		(status == M3UA_REGISTERED || status == M3UA_ALREADY_REGISTERED) &&
		m3ua_find_u32(result, M3UA_TAG_ROUTING_CONTEXT, &link->routing_context);
	if (link->has_routing_context)
		enter(iu, link, LINK_INACTIVE, "REG RSP");
	else
		LINK_LOG(ERROR, iu, link,
			 "the peer refuses the routing key (status %u): allow dynamic registration "
			 "there, or set routing_context",
			 status);
}

static void on_error(struct iu *iu, struct link *link, const struct m3ua_message *message)
{
	uint32_t code = 0;

	COUNT(m3ua_errors_received);
	m3ua_find_u32(message->parameters, M3UA_TAG_ERROR_CODE, &code);
	LINK_LOG(WARNING, iu, link, "the peer reports '%s' while the link is %s",
		 m3ua_error_name(code), link_state_name(link->state));
	/* A peer without routing key management has its routing configured. */
	if (link->state == LINK_REGISTERING &&
	    (code == M3UA_UNSUPPORTED_CLASS || code == M3UA_UNSUPPORTED_TYPE))
		enter(iu, link, LINK_INACTIVE, "the peer has no routing key management");
}

static void on_notify(struct iu *iu, struct link *link, const struct m3ua_message *message)
{
	uint32_t status = 0;

	m3ua_find_u32(message->parameters, M3UA_TAG_STATUS, &status);
	if (status == M3UA_ALTERNATE_ASP_ACTIVE && link->state == LINK_ACTIVE) {
		link->displaced = true;
		fall_back(iu, link, LINK_INACTIVE, "another ASP has taken over");
	} else if (status == M3UA_AS_PENDING && link->state == LINK_INACTIVE) {
		/* The peer has lost the active ASP, perhaps before we have noticed. */
		activate(iu, link);
	}
}

static void acknowledge(struct link *link, enum m3ua_type type, struct bytes parameters)
{
	WRITER(out, ECHO_SIZE);

	m3ua_begin(&out, type);
	put_bytes(&out, parameters);
	send_control(link, &out);
}

/*
 * A node that is linked directly is an IPSP, and sends ASP messages of its own (RFC 4666 4.3.4).
 * Whether it means them for one direction or for both cannot be told. So traffic stops on its word,
 * and flows again once it has acknowledged the gateway's own ASP Active, which suits either model.
 */
static void on_peer_withdrawal(struct iu *iu, struct link *link, bool is_down)
{
	if (link->state >= LINK_DEACTIVATING)
		return;
	LINK_LOG(WARNING, iu, link, "the peer has sent ASP %s", is_down ? "Down" : "Inactive");
	if (is_down)
		enter(iu, link, LINK_PEER_DOWN, "ASP Down");
	else if (link->state >= LINK_INACTIVE)
		enter(iu, link, LINK_PEER_WITHDRAWN, "ASP Inactive");
	link->activate_after = iu->now + WITHDRAWAL_WAIT;
	stop_carrying(iu, link);
}

/* 4.3.4.1: ASP Up from an active peer makes it inactive. Data waits until it is active again. */
static void on_peer_up(struct iu *iu, struct link *link)
{
	acknowledge(link, M3UA_ASPUP_ACK, NO_BYTES);
	if (link->state == LINK_PEER_DOWN) {
		link->activate_after = 0;
		enter(iu, link, LINK_STARTING, "ASP Up");
	} else if (link->state == LINK_ACTIVE) {
		enter(iu, link, LINK_ACTIVATING, "ASP Up");
	}
}

static void on_peer_active(struct iu *iu, struct link *link, const struct m3ua_message *message)
{
	uint32_t mode;

	if (link->state == LINK_PEER_DOWN) {
		asp_reject(link, M3UA_UNEXPECTED_MESSAGE, message);
		return;
	}
	/* 4.3.4.3. The gateway is the only ASP of its AS, so every mode that is defined suits it.
	 */
	if (m3ua_find_u32(message->parameters, M3UA_TAG_TRAFFIC_MODE, &mode) &&
	    (mode < M3UA_OVERRIDE || mode > M3UA_BROADCAST)) {
		asp_reject(link, M3UA_UNSUPPORTED_TRAFFIC_MODE, message);
		return;
	}
	acknowledge(link, M3UA_ASPAC_ACK, message->parameters);
	link->activate_after = 0;
	if (link->state == LINK_PEER_WITHDRAWN)
		enter(iu, link, LINK_INACTIVE, "ASP Active");
}

/* 4.5.3. The gateway is an end point, so no destination but its own can be reached through it. */
static void answer_audit(struct iu *iu, struct link *link, struct bytes affected)
{
	uint32_t own = iu->config->iu.point_code;
	WRITER(others, CONTROL_SIZE / 2);
	bool asks_for_own = false;

	for (; affected.len >= AFFECTED_SIZE; affected = bytes_from(affected, AFFECTED_SIZE)) {
		if ((load_be24(affected.data + 1) ^ own) >> MIN(affected.data[0], 24) == 0)
			asks_for_own = true;
		else
			put_bytes(&others, bytes_slice(affected, 0, AFFECTED_SIZE));
		if (others.len == CONTROL_SIZE / 2 ||
		    (others.len && affected.len < 2UL * AFFECTED_SIZE)) {
			send_network_status(link, M3UA_DUNA, written(&others));
			others.len = 0;
		}
	}
	if (asks_for_own)
		send_status_of(link, M3UA_DAVA, own);
}

static void on_network_status(struct iu *iu, struct link *link, const struct m3ua_message *message)
{
	struct bytes affected = m3ua_find(message->parameters, M3UA_TAG_AFFECTED_POINT_CODE);

	if (!asp_check_network(link, message))
		return;
	if (affected.len < AFFECTED_SIZE) {
		COUNT(m3ua_malformed);
		asp_reject(link, M3UA_MISSING_PARAMETER, message);
	} else if (message->type == M3UA_DAUD) {
		answer_audit(iu, link, affected);
	} else {
		nodes_handle_network_status(iu, link, message);
	}
}

static void on_acknowledgement(struct iu *iu, struct link *link, const struct m3ua_message *message)
{
	bool dynamic = link->config->routing_context.mode == ROUTING_CONTEXT_DYNAMIC;

	if (message->type == M3UA_ASPUP_ACK && link->state == LINK_STARTING)
		enter(iu, link, dynamic ? LINK_REGISTERING : LINK_INACTIVE, "ASP Up Ack");
	else if (message->type == M3UA_REG_RSP && link->state == LINK_REGISTERING)
		on_registration_result(iu, link, message);
	else if (message->type == M3UA_ASPAC_ACK && link->state == LINK_ACTIVATING)
		become_active(iu, link);
	else if (message->type == M3UA_ASPIA_ACK && link->state == LINK_ACTIVE)
		fall_back(iu, link, LINK_INACTIVE, "the peer has made it inactive");
	else if (message->type == M3UA_ASPIA_ACK && link->state == LINK_DEACTIVATING)
		enter(iu, link, LINK_LEAVING, "ASP Inactive Ack");
	else if (message->type == M3UA_ASPDN_ACK && link->state == LINK_LEAVING)
		iu->host.transport->close(link->association);
	else if (message->type == M3UA_ASPDN_ACK && link->state > LINK_STARTING)
		fall_back(iu, link, LINK_STARTING, "the peer has taken it down");
}

static bool is_known_class(enum m3ua_type type)
{
	return type >> 8 <= M3UA_ASPAC >> 8 || type >> 8 == M3UA_REG_REQ >> 8;
}

void asp_receive(struct iu *iu, struct link *link, const struct m3ua_message *message)
{
	switch (message->type) {
	case M3UA_ASPUP_ACK:
	case M3UA_ASPDN_ACK:
	case M3UA_ASPAC_ACK:
	case M3UA_ASPIA_ACK:
	case M3UA_BEAT_ACK:
	case M3UA_REG_RSP:
		on_acknowledgement(iu, link, message);
		break;
	case M3UA_ERR:
		on_error(iu, link, message);
		break;
	case M3UA_NTFY:
		on_notify(iu, link, message);
		break;
	case M3UA_BEAT:
		acknowledge(link, M3UA_BEAT_ACK, message->parameters);
		break;
	case M3UA_ASPUP:
		on_peer_up(iu, link);
		break;
	case M3UA_ASPAC:
		on_peer_active(iu, link, message);
		break;
	case M3UA_ASPIA:
		acknowledge(link, M3UA_ASPIA_ACK, message->parameters);
		on_peer_withdrawal(iu, link, false);
		break;
	case M3UA_ASPDN:
		acknowledge(link, M3UA_ASPDN_ACK, NO_BYTES);
		on_peer_withdrawal(iu, link, true);
		break;
	case M3UA_DAUD:
	case M3UA_DUNA:
	case M3UA_DAVA:
	case M3UA_DRST:
	case M3UA_SCON:
	case M3UA_DUPU:
		on_network_status(iu, link, message);
		break;
	default:
		COUNT(m3ua_malformed);
		asp_reject(link,
			   is_known_class(message->type) ? M3UA_UNSUPPORTED_TYPE
							 : M3UA_UNSUPPORTED_CLASS,
			   message);
	}
}
