#include "iu/control/availability.h"

#include "iu/control/activation.h"
#include "iu/node.h"
#include "iu/output/m3ua.h"
#include "iu/output/unitdata.h"

static void send_reset(struct iu *iu, struct node *node)
{
	struct rnc_identity rnc = iu_rnc(iu);
	WRITER(out, 64);

	COUNT(resets_sent);
	unitdata_send(iu, node, ranap_encode_reset(&out, node->domain, &rnc));
}

static void begin_reset(struct iu *iu, struct node *node, const char *event)
{
	node_enter(iu, node, NODE_RESETTING, event);
	send_reset(iu, node);
}

static void review(struct iu *iu, struct node *node)
{
	bool reachable = node_usable_links(iu, node);

	if (reachable && node->state == NODE_UNREACHABLE) {
		begin_reset(iu, node, "a link leads to it");
	} else if (!reachable && node->state != NODE_UNREACHABLE && !iu->stopping) {
		NODE_LOG(WARNING, node, "unreachable");
		node_enter(iu, node, NODE_UNREACHABLE, "no link leads to it");
	}
}

void nodes_review(struct iu *iu)
{
	FOR_EACH_NODE (iu, node)
		review(iu, node);
}

bool node_reset(struct iu *iu, struct node *node)
{
	if (node->state != NODE_UNREACHABLE)
		begin_reset(iu, node, "by command");
	return node->state != NODE_UNREACHABLE;
}

/* The RESET waits for its timer. Otherwise each one that the STP returns would cause another. */
void node_restart(struct iu *iu, struct node *node, const char *reason)
{
	if (node->state != NODE_UP)
		return;
	NODE_LOG(WARNING, node, "down: %s", reason);
	node_enter(iu, node, NODE_RESETTING, reason);
}

void node_set_prohibited(struct iu *iu, struct node *node, bool prohibited)
{
	if (prohibited && node->state > NODE_PROHIBITED) {
		NODE_LOG(WARNING, node, "down: its RANAP subsystem is prohibited");
		node_enter(iu, node, NODE_PROHIBITED, "SSP");
	} else if (!prohibited && node->state == NODE_PROHIBITED) {
		begin_reset(iu, node, "SSA");
	}
}

/* TS 25.413 8.26.3.3: the node's RESET also ends the wait for the answer to the gateway's. */
void node_reset_received(struct iu *iu, struct node *node)
{
	COUNT(resets_received);
	NODE_LOG(INFO, node, "up: it has sent RESET");
	if (node_usable_links(iu, node))
		node_enter(iu, node, NODE_UP, "RESET");
}

void node_reset_acknowledged(struct iu *iu, struct node *node)
{
	if (node->state != NODE_RESETTING)
		return;
	NODE_LOG(INFO, node, "up");
	node_enter(iu, node, NODE_UP, "RESET ACKNOWLEDGE");
}

static void audit(struct iu *iu, struct node *node)
{
	node->audit_deadline = iu->now + iu_timers(iu)->subsystem_test;
	FOR_EACH_LINK (iu, link)
		if (node->unavailable & iu->carrying & link_bit(iu, link))
			asp_send_audit(link, node->config->point_code);
}

void node_run_timers(struct iu *iu, struct node *node)
{
	if (node->unavailable && iu->now >= node->audit_deadline)
		audit(iu, node);
	if (iu->now < node->deadline)
		return;
	if (node->state == NODE_RESETTING) {
		node_start_timer(iu, node);
		send_reset(iu, node);
	} else if (node->state == NODE_PROHIBITED) {
		node_start_timer(iu, node);
		unitdata_test_subsystem(iu, node);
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

	for (; affected.len >= AFFECTED_SIZE; affected = bytes_from(affected, AFFECTED_SIZE))
		FOR_EACH_NODE (iu, node)
			if ((node->config->point_code ^ load_be24(affected.data + 1)) >>
				    MIN(affected.data[0], 24) ==
			    0)
				apply_network_status(iu, link, node, message);
}
