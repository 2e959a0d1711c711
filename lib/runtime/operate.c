/* An operator's actions on HNBs, UEs, links and nodes: dropping, draining, resetting, debugging. */
#include "runtime/operate.h"

#include "iuh/lifecycle/contexts.h"
#include "iuh/lifecycle/dismissal.h"
#include "iuh/ue.h"
#include "runtime/internal.h"

enum {
	SLOTS_PER_STEP = 4096
};

struct hnb_drop {
	enum cause cause;
	unsigned backoff_seconds;
};

static void drop_hnb(struct shard *shard, struct hnb *hnb, void *argument)
{
	const struct hnb_drop *drop = argument;

	registration_dismiss(shard, hnb, drop->cause, drop->backoff_seconds,
			     "the operator has dropped it");
}

bool gateway_drop_hnb(struct gateway *gateway, struct bytes identity, const uint32_t *backoff_ms)
{
	struct hnb_drop drop = {CAUSE_OM_INTERVENTION, 0};

	if (backoff_ms)
		drop = (struct hnb_drop){HNBAP_OVERLOAD, howmany(*backoff_ms, 1000)};
	return call_with_hnb(gateway, identity, drop_hnb, &drop);
}

struct ue_drop {
	imsi_t imsi;
	bool found;
};

static bool drop_ue_if_named(struct lcore *lcore, void *object, void *argument)
{
	struct ue_drop *drop = argument;
	struct ue *ue = object;

	if (ue->imsi == drop->imsi) {
		ue_deregister(lcore->shard, ue, CAUSE_OM_INTERVENTION,
			      "the operator has dropped it");
		drop->found = true;
	}
	return true;
}

bool gateway_drop_ue(struct gateway *gateway, imsi_t imsi)
{
	struct object_walk walk = {OBJECT_UE, SLOTS_PER_STEP};
	struct ue_drop drop = {.imsi = imsi};

	while (call_with_objects(gateway, &walk, drop_ue_if_named, &drop))
		continue;
	return drop.found;
}

struct node_call {
	const char *name;
	enum node_action action;
	struct failure *failure;
	bool done;
};

static void act_on_node(struct lcore *lcore, void *argument)
{
	struct node_call *call = argument;
	struct node *node = iu_find_node(lcore->iu, call->name);

	call->done = node ||
		     fail(call->failure, "there is no node '%.40s'; see 'show nodes'", call->name);
	if (node && call->action != NODE_RESET)
		node_set_draining(lcore->iu, node, call->action == NODE_DRAIN);
	else if (node && !node_reset(lcore->iu, node))
		call->done = fail(call->failure, "%s is unreachable, and is reset when it returns",
				  call->name);
}

bool gateway_act_on_node(struct gateway *gateway, const char *name, enum node_action action,
			 struct failure *failure)
{
	struct node_call call = {name, action, failure, false};

	call_core_facing(gateway, act_on_node, &call);
	return call.done;
}

struct link_call {
	const char *name;
	bool draining;
	struct failure *failure;
	enum link_drain_result result;
};

static void drain_link(struct lcore *lcore, void *argument)
{
	struct link_call *call = argument;
	struct link *link = iu_find_link(lcore->iu, call->name);
	const struct node *node = link ? link_dependent_node(lcore->iu, link) : NULL;

	if (!link) {
		call->result = LINK_DRAIN_UNKNOWN;
		fail(call->failure, "there is no link '%.40s'; see 'show links'", call->name);
	} else if (node && call->draining) {
		call->result = LINK_DRAIN_REFUSED;
		fail(call->failure,
		     "no other link is ready to reach %s, which would lose its connections; "
		     "add or undrain one first",
		     node->config->name);
	} else {
		link->draining = call->draining;
	}
}

enum link_drain_result gateway_drain_link(struct gateway *gateway, const char *name, bool draining,
					  struct failure *failure)
{
	struct link_call call = {name, draining, failure, LINK_DRAIN_DONE};

	call_core_facing(gateway, drain_link, &call);
	return call.result;
}

static void set_mode(struct lcore *lcore, void *mode)
{
	lcore->shard->mode = *(const enum shard_mode *)mode;
}

void gateway_set_mode(struct gateway *gateway, enum shard_mode mode)
{
	call_workers(gateway, set_mode, &mode);
}

void gateway_set_draining(struct gateway *gateway, bool draining)
{
	pthread_mutex_lock(&gateway->change_lock);
	gateway_set_mode(gateway, draining ? SHARD_DRAINING : SHARD_SERVING);
	atomic_store(&gateway->draining, draining);
	pthread_mutex_unlock(&gateway->change_lock);
}

struct debug_change {
	struct debug_subject added, before;
};

static void change_debugged(struct lcore *lcore, void *argument)
{
	struct debug_change *change = argument;
	const struct debug_subject *added = &change->added;
	struct debug_subject *debugged = &lcore->shard->debugged;

	change->before = *debugged;
	if (added->hnb.len)
		debugged->hnb = added->hnb;
	else if (added->imsi)
		debugged->imsi = added->imsi;
	else
		*debugged = (struct debug_subject){0};
}

struct debug_subject gateway_debug(struct gateway *gateway, struct debug_subject subject)
{
	struct debug_change change = {.added = subject};

	pthread_mutex_lock(&gateway->change_lock); /* so that all workers end up with the same */
	call_workers(gateway, change_debugged, &change);
	pthread_mutex_unlock(&gateway->change_lock);
	return change.before;
}
