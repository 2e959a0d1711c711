/* Whether each node can be used: reachability (RFC 4666 4.5) and RESET (TS 25.413 8.26). */
#include "iu/internal.h"

static const struct fsm_state node_states[] = {
	[NODE_UNREACHABLE] = {"unreachable", "No link leads to it",
			      .next = FSM_TO(NODE_RESETTING) | FSM_TO(NODE_UP)},
	[NODE_PROHIBITED] = {"prohibited", "Its SCCP says that RANAP is down, and is tested",
			     .next = FSM_TO(NODE_RESETTING) | FSM_TO(NODE_UP) |
				     FSM_TO(NODE_UNREACHABLE),
			     .timer = FSM_SETTING(struct config, iu.timers.subsystem_test)},
	[NODE_RESETTING] = {"resetting", "It is sent RESET until it answers",
			    .next = FSM_TO(NODE_UP) | FSM_TO(NODE_PROHIBITED) |
				    FSM_TO(NODE_UNREACHABLE),
			    .timer = FSM_SETTING(struct config, iu.timers.reset)},
	[NODE_UP] = {"up", "It takes connections",
		     .next = FSM_TO(NODE_RESETTING) | FSM_TO(NODE_PROHIBITED) |
			     FSM_TO(NODE_UNREACHABLE)},
};

const struct fsm node_fsm = {"Core node", node_states, ARRAY_SIZE(node_states)};

const char *node_state_name(enum node_state state)
{
	return fsm_shown_name(&node_fsm, state);
}

struct node *iu_next_node(struct iu *iu, const struct node *previous)
{
	for (unsigned number = previous ? previous->number + 1 : 0; number < MAX_NODES;) {
		if (number % MAX_DOMAIN_NODES >=
		    iu->config->iu.pools[number / MAX_DOMAIN_NODES].nodes_count)
			number = roundup(number + 1, MAX_DOMAIN_NODES);
		else if (config_node(iu->config, number++)->removed)
			continue;
		else
			return &iu->nodes[number - 1];
	}
	return NULL;
}

static struct sccp_party party_of(uint32_t point_code, const char *global_title)
{
	struct sccp_address address = {
		.point_code = point_code, .has_point_code = !*global_title, .ssn = SCCP_SSN_RANAP};
	struct sccp_party party;
	struct writer out = {.data = party.encoded, .size = sizeof(party.encoded)};

	snprintf(address.global_title, sizeof(address.global_title), "%.15s", global_title);
	party.len = sccp_encode_address(&out, &address).len;
	return party;
}

static void clear_connections(struct iu *iu, const struct node *node)
{
	for (unsigned i = 0; node->connections && i < directory_workers(iu->directory); i++)
		TELL_WORKER(iu->directory, i, reset_node, NO_BYTES, node->number);
}

static void start_timer(const struct iu *iu, struct node *node)
{
	node->deadline = iu->now + fsm_timeout(&node_fsm, node->state, iu->config);
}

static void enter(struct iu *iu, struct node *node, enum node_state state, const char *event)
{
	uint64_t bit = 1ULL << node->number % MAX_DOMAIN_NODES;
	uint64_t *up = &iu->pools[node->domain].up;

	if (node->state == NODE_UP)
		clear_connections(iu, node);
	COUNT_BY(nodes_up, (state == NODE_UP) - (node->state == NODE_UP));
	*up = state == NODE_UP ? *up | bit : *up & ~bit;
	FSM_TRANSITION(&node_fsm, node->state, state, false, node->config->name, event);
	start_timer(iu, node);
	node->overload = node->delay_tolerant_overload = (struct throttle){0};
}

static void send_reset(struct iu *iu, struct node *node)
{
	struct rnc_identity rnc = iu_rnc(iu);
	WRITER(out, 64);

	COUNT(resets_sent);
	connectionless_send(iu, node, ranap_encode_reset(&out, node->domain, &rnc));
}

static void begin_reset(struct iu *iu, struct node *node, const char *event)
{
	enter(iu, node, NODE_RESETTING, event);
	send_reset(iu, node);
}

static void review(struct iu *iu, struct node *node)
{
	bool reachable = node_usable_links(iu, node);

	if (reachable && node->state == NODE_UNREACHABLE) {
		begin_reset(iu, node, "a link leads to it");
	} else if (!reachable && node->state != NODE_UNREACHABLE) {
		NODE_LOG(WARNING, node, "unreachable");
		enter(iu, node, NODE_UNREACHABLE, "no link leads to it");
	}
}

void nodes_review(struct iu *iu)
{
	FOR_EACH_NODE(iu, node)
	review(iu, node);
}

static void configure(struct iu *iu, struct node *node, unsigned number)
{
	const struct iu_config *config = &iu->config->iu;
	const struct node_config *before =
		node->config && !node->config->removed ? node->config : NULL;
	const struct node_config *now = config_node(iu->config, number);

	if (before && now->removed)
		enter(iu, node, NODE_UNREACHABLE, "it has been removed");
	if (!before)
		*node = (struct node){.number = number,
				      .domain = number / MAX_DOMAIN_NODES,
				      .connections = node->connections};
	if (!before || before->drain != now->drain)
		node->draining = now->drain;
	node->config = now;
	node->called = party_of(now->point_code, now->global_title);
	node->calling =
		party_of(config->point_code, now->global_title[0] ? config->global_title : "");
	node->links = 0;
	for (unsigned i = 0; i < config->links_count; i++)
		node->links |= link_reaches(&config->links[i], now->point_code) << i;
	for (unsigned i = 0; i < config->links_count; i++)
		if (node->links >> i & 1)
			iu->links[i].rivals |= node->links & ~(1U << i);
}

/* The connections of a node that is removed are still released towards it, while its links last. */
void nodes_configure(struct iu *iu, const struct config *config)
{
	iu->config = config;
	for (unsigned number = 0; number < MAX_NODES; number++)
		if (number % MAX_DOMAIN_NODES <
		    config->iu.pools[number / MAX_DOMAIN_NODES].nodes_count)
			configure(iu, &iu->nodes[number], number);
	selection_configure(iu);
	nodes_review(iu);
}

void node_set_draining(struct iu *iu, struct node *node, bool draining)
{
	node->draining = draining;
	selection_configure(iu);
}

bool node_reset(struct iu *iu, struct node *node)
{
	if (node->state != NODE_UNREACHABLE)
		begin_reset(iu, node, "by command");
	return node->state != NODE_UNREACHABLE;
}

/* The RESET waits for its timer, or it would chase each return of the one before. */
void node_restart(struct iu *iu, struct node *node, const char *reason)
{
	if (node->state != NODE_UP)
		return;
	NODE_LOG(WARNING, node, "down: %s", reason);
	enter(iu, node, NODE_RESETTING, reason);
}

void node_set_prohibited(struct iu *iu, struct node *node, bool prohibited)
{
	if (prohibited && node->state > NODE_PROHIBITED) {
		NODE_LOG(WARNING, node, "down: its RANAP subsystem is prohibited");
		enter(iu, node, NODE_PROHIBITED, "SSP");
	} else if (!prohibited && node->state == NODE_PROHIBITED) {
		begin_reset(iu, node, "SSA");
	}
}

/* 8.26.3.3: it also ends the wait for the answer to our own. */
void node_reset_received(struct iu *iu, struct node *node)
{
	COUNT(resets_received);
	NODE_LOG(INFO, node, "up: it has sent RESET");
	if (node_usable_links(iu, node))
		enter(iu, node, NODE_UP, "RESET");
}

void node_reset_acknowledged(struct iu *iu, struct node *node)
{
	if (node->state != NODE_RESETTING)
		return;
	NODE_LOG(INFO, node, "up");
	enter(iu, node, NODE_UP, "RESET ACKNOWLEDGE");
}

void node_congested(struct iu *iu, struct node *node, unsigned steps)
{
	COUNT(core_overloads);
	throttle_raise(&node->overload, steps, iu->now, iu_timers(iu)->overload_ignore,
		       iu_timers(iu)->overload_step);
}

/* TS 25.413 8.25.1: while all traffic is reduced, a report about one class changes nothing. */
void node_overloaded(struct iu *iu, struct node *node, enum overload_scope scope, unsigned steps)
{
	const struct iu_timers *timers = iu_timers(iu);

	if (scope == OVERLOAD_OF_ALL) {
		node_congested(iu, node, steps);
		return;
	}
	COUNT(core_overloads);
	if (scope == OVERLOAD_OF_DELAY_TOLERANT &&
	    !throttle_steps(&node->overload, iu->now, timers->overload_step))
		throttle_raise(&node->delay_tolerant_overload, steps, iu->now,
			       timers->overload_ignore, timers->overload_step);
}

static void audit(struct iu *iu, struct node *node)
{
	node->audit_deadline = iu->now + iu_timers(iu)->subsystem_test;
	for (unsigned i = 0; i < iu->config->iu.links_count; i++)
		if ((node->unavailable & iu->carrying) >> i & 1)
			asp_send_audit(&iu->links[i], node->config->point_code);
}

void node_run_timers(struct iu *iu, struct node *node)
{
	if (node->unavailable && iu->now >= node->audit_deadline)
		audit(iu, node);
	if (iu->now < node->deadline)
		return;
	if (node->state == NODE_RESETTING) {
		start_timer(iu, node);
		send_reset(iu, node);
	} else if (node->state == NODE_PROHIBITED) {
		start_timer(iu, node);
		connectionless_test_subsystem(iu, node);
	}
}

void node_set_available(struct iu *iu, struct node *node, unsigned link, bool available)
{
	if (!node->unavailable)
		node->audit_deadline = iu->now + iu_timers(iu)->subsystem_test;
	node->unavailable =
		available ? node->unavailable & ~(1U << link) : node->unavailable | 1U << link;
	if (!node_usable_links(iu, node))
		asp_call_on_standby(iu, node->links);
	review(iu, node);
}

static void apply_network_status(struct iu *iu, const struct link *link, struct node *node,
				 const struct m3ua_message *message)
{
	uint32_t value = 1;

	if (message->type == M3UA_SCON) {
		m3ua_find_u32(message->parameters, M3UA_TAG_CONGESTION, &value);
		if (value & 0xff)
			node_congested(iu, node, 1);
	} else if (message->type == M3UA_DUPU) {
		m3ua_find_u32(message->parameters, M3UA_TAG_USER_CAUSE, &value);
		if ((value & 0xffff) == M3UA_SERVICE_SCCP)
			node_restart(iu, node, "its SCCP is unavailable");
	} else {
		node_set_available(iu, node, link_index(iu, link), message->type != M3UA_DUNA);
	}
}

/* Each affected point code has a mask, which is the number of its low bits that may be anything. */
void nodes_handle_network_status(struct iu *iu, struct link *link,
				 const struct m3ua_message *message)
{
	struct bytes affected = m3ua_find(message->parameters, M3UA_TAG_AFFECTED_POINT_CODE);

	for (; affected.len >= 4; affected = bytes_from(affected, 4))
		FOR_EACH_NODE(iu, node)
	if ((node->config->point_code ^ load_be24(affected.data + 1)) >>
		    MIN(affected.data[0], 24) ==
	    0)
		apply_network_status(iu, link, node, message);
}

static bool is_at(const struct node *node, const struct sccp_address *address, uint32_t opc)
{
	if (node->config->global_title[0] && address->global_title[0])
		return strcmp(node->config->global_title, address->global_title) == 0;
	return node->config->point_code == (address->has_point_code ? address->point_code : opc);
}

struct node *node_at(struct iu *iu, uint32_t opc, const struct sccp_address *address,
		     struct bytes ranap)
{
	struct node *found = NULL;
	enum cn_domain domain;
	struct pdu pdu;

	FOR_EACH_NODE(iu, node)
	{
		if (!is_at(node, address, opc))
			continue;
		if (!found || (pdu_decode(ranap, &pdu) && ranap_read_domain(&pdu, &domain) &&
			       domain == node->domain))
			found = node;
	}
	return found;
}

struct node *iu_find_node(struct iu *iu, const char *name)
{
	FOR_EACH_NODE(iu, node)
	if (strcmp(node->config->name, name) == 0)
		return node;
	return NULL;
}
