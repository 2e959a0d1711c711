#include "iu/node.h"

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

struct node *iu_next_node(const struct iu *iu, const struct node *previous)
{
	for (unsigned number = previous ? previous->number + 1 : 0; number < MAX_NODES;) {
		if (number % MAX_DOMAIN_NODES >=
		    iu->config->iu.pools[number / MAX_DOMAIN_NODES].nodes_count)
			number = roundup(number + 1, MAX_DOMAIN_NODES);
		else if (config_node(iu->config, number++)->removed)
			continue;
		else
			return (struct node *)&iu->nodes[number - 1];
	}
	return NULL;
}

static void clear_connections(struct iu *iu, const struct node *node)
{
	for (unsigned i = 0; node->connections && i < directory_workers(iu->directory); i++)
		TELL_WORKER(iu->directory, i, reset_node, NO_BYTES, node->number);
}

void node_start_timer(const struct iu *iu, struct node *node)
{
	node->deadline = iu->now + fsm_timeout(&node_fsm, node->state, iu->config);
}

void node_enter(struct iu *iu, struct node *node, enum node_state state, const char *event)
{
	uint64_t bit = 1ULL << node->number % MAX_DOMAIN_NODES;
	uint64_t *up = &iu->selections[node->domain].up;

	if (node->state == NODE_UP)
		clear_connections(iu, node);
	COUNT_BY(nodes_up, (state == NODE_UP) - (node->state == NODE_UP));
	*up = state == NODE_UP ? *up | bit : *up & ~bit;
	FSM_TRANSITION(&node_fsm, node->state, state, false, node->config->name, event);
	node_start_timer(iu, node);
	node->overload = node->delay_tolerant_overload = (struct throttle){0};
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

	FOR_EACH_NODE (iu, node) {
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
	FOR_EACH_NODE (iu, node)
		if (strcmp(node->config->name, name) == 0)
			return node;
	return NULL;
}
