/* The conditions behind the alarms that are polled. */
#include "mgmt/health.h"

#include "iu/iu.h"
#include "runtime/inspect.h"
#include "runtime/role.h"

#include <pthread.h>

enum {
	NEARLY_FULL_PERCENT = 90,
	/* HNBs that obey OVERLOAD take the level to 0 and back every few seconds. */
	OVERLOAD_HOLD_SECONDS = 10,
};

static void clear_unconfirmed(const enum alarm_kind *kinds, size_t count)
{
	for (size_t i = 0; i < count; i++)
		alarms_clear_unconfirmed(kinds[i]);
}

static void review_pools(struct gateway *gateway, unsigned lcore)
{
	struct queue_depths depths = inspect_queues(gateway, lcore);

	for (const struct queue_depth *pool = depths.items; pool < depths.items + depths.count;
	     pool++)
		if (strcmp(pool->kind, "pool") == 0 &&
		    100 * pool->used > NEARLY_FULL_PERCENT * pool->capacity)
			alarm_raise(ALARM_pool_nearly_full,
				    text_printf("%s of lcore %u", pool->name, lcore).chars,
				    "%lu of %lu are in use; raise its key under limits", pool->used,
				    pool->capacity);
}

static void review_overload(const struct gateway *gateway, unsigned lcore, const char *subject)
{
	static const char *const refused[] = {NULL, "HNBs", "HNBs and UEs",
					      "HNBs, UEs and ordinary connections"};
	static struct {
		uint64_t level;
		time_t until;
	} latest[MAX_LCORES];
	uint64_t level = inspect_counter(gateway, lcore, COUNTER_overload_level);
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	if (level) {
		latest[lcore].level = MIN(level, ARRAY_SIZE(refused) - 1);
		latest[lcore].until = now.tv_sec + OVERLOAD_HOLD_SECONDS;
	}
	if (now.tv_sec < latest[lcore].until)
		alarm_raise(ALARM_overload, subject, "the worker refuses new %s",
			    refused[latest[lcore].level]);
}

/* Returns whether the lcore goes round, so that it can be asked for more. */
static bool review_lcore(struct gateway *gateway, unsigned lcore)
{
	struct text subject = text_printf("lcore %u", lcore);

	if (!inspect_is_alive(gateway, lcore)) {
		alarm_raise(ALARM_lcore_stuck, subject.chars, "lcore %u (%s) is stuck", lcore,
			    inspect_lcore(gateway, lcore).role);
		return false;
	}
	review_overload(gateway, lcore, subject.chars);
	review_pools(gateway, lcore);
	return true;
}

static void review_port(const struct gateway *gateway, enum port_id id)
{
	struct port_status status = inspect_port(gateway, id);

	if (!status.up) {
		alarm_raise(ALARM_port_down, port_name(id), "the %s port has no link",
			    port_name(id));
		return;
	}
	for (unsigned i = 0; i < status.member_count; i++)
		if (status.members[i].state == MEMBER_DOWN)
			alarm_raise(ALARM_port_impaired, port_name(id),
				    "its member %s cannot carry traffic",
				    status.members[i].name.chars);
	if (status.fault)
		alarm_raise(ALARM_port_impaired, port_name(id), "%s", status.fault);
}

/* What the core-facing lcore copies. The settings that it points at are never freed. */
struct core_health {
	struct link_health {
		struct link link;
		bool is_well;
		const struct node_config *dependent;
	} links[MAX_LINKS];
	struct node_health {
		const struct node_config *config;
		enum cn_domain domain;
		enum node_state state;
		bool draining;
		unsigned overload_steps;
	} nodes[MAX_NODES];
	unsigned link_count, node_count;
};

static void capture_core(const struct iu *iu, void *argument)
{
	struct core_health *core = argument;

	FOR_EACH_LINK (iu, link) {
		const struct node *dependent =
			link->draining || link->removed ? link_dependent_node(iu, link) : NULL;

		core->links[core->link_count++] = (struct link_health){
			*link, link_is_well(iu, link), dependent ? dependent->config : NULL};
	}
	FOR_EACH_NODE (iu, node)
		core->nodes[core->node_count++] = (struct node_health){
			node->config, node->domain, node->state, node->draining,
			throttle_steps(&node->overload, iu->now,
				       iu->config->iu.timers.overload_step)};
}

static void review_link(const struct link_health *health)
{
	const struct link *link = &health->link;
	const char *name = link->config->name;

	if (health->dependent)
		alarm_raise(ALARM_link_still_needed, name,
			    "link %s goes on as it was, because no other link is ready to reach %s",
			    name, health->dependent->name);
	else if (link->draining)
		alarm_raise(ALARM_link_draining, name, "link %s is drained until 'undrain link'",
			    name);
	else if (!health->is_well && !link->removed)
		alarm_raise(ALARM_link_down, name, "link %s to %s is %s", name,
			    ip_text(link->config->remote[0]).chars, link_state_name(link->state));
}

static void review_node(const struct node_health *node)
{
	const char *name = node->config->name;

	if (node->state != NODE_UP)
		alarm_raise(ALARM_node_down, name, "%s is %s", name, node_state_name(node->state));
	if (node->draining)
		alarm_raise(ALARM_node_draining, name, "%s is drained, and gets no new subscribers",
			    name);
	if (node->overload_steps)
		alarm_raise(ALARM_node_overloaded, name, "%s is spared %u of 16 new connections",
			    name, node->overload_steps);
}

static void review_core(struct gateway *gateway)
{
	static const enum alarm_kind kinds[] = {ALARM_domain_down,	ALARM_node_down,
						ALARM_node_draining,	ALARM_node_overloaded,
						ALARM_link_down,	ALARM_link_draining,
						ALARM_link_still_needed};
	bool has_nodes[DOMAIN_COUNT] = {0}, is_served[DOMAIN_COUNT] = {0};
	struct core_health core = {0};

	/* A standby has no links, and nothing is wrong with that. */
	if (role_status(gateway).role == GATEWAY_ACTIVE)
		inspect_iu(gateway, capture_core, &core);
	for (unsigned i = 0; i < core.link_count; i++)
		review_link(&core.links[i]);
	for (const struct node_health *node = core.nodes; node < core.nodes + core.node_count;
	     node++) {
		review_node(node);
		has_nodes[node->domain] = true;
		is_served[node->domain] |= node->state == NODE_UP;
	}
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++)
		if (has_nodes[domain] && !is_served[domain])
			alarm_raise(ALARM_domain_down, cn_domain_name(domain), "no %s can be used",
				    domain == DOMAIN_CS ? "MSC" : "SGSN");
	clear_unconfirmed(kinds, ARRAY_SIZE(kinds));
}

/* The core's alarms stay as they are while the lcore that knows about them is stuck. */
static void review(struct gateway *gateway)
{
	static const enum alarm_kind kinds[] = {ALARM_lcore_stuck,	ALARM_overload,
						ALARM_pool_nearly_full, ALARM_port_down,
						ALARM_port_impaired,	ALARM_gateway_draining};

	for (unsigned lcore = 0; lcore < inspect_lcore_count(gateway); lcore++)
		if (review_lcore(gateway, lcore) && lcore == CORE_FACING_LCORE)
			review_core(gateway);
	for (enum port_id id = 0; id < PORT_COUNT; id++)
		if (gateway_config(gateway)->ports[id].address_count)
			review_port(gateway, id);
	if (inspect_is_draining(gateway))
		alarm_raise(
			ALARM_gateway_draining, "",
			"the gateway is draining, and takes no new HNBs until 'undrain gateway'");
	clear_unconfirmed(kinds, ARRAY_SIZE(kinds));
}

/*
 * Two reviews at once would clear each other's alarms. A caller does not wait long for its turn, as
 * the review before it may be waiting for an lcore that has just become stuck.
 */
struct alarm_list health_alarms(struct gateway *gateway)
{
	static pthread_mutex_t reviewing = PTHREAD_MUTEX_INITIALIZER;
	struct timespec until;

	clock_gettime(CLOCK_REALTIME, &until);
	until.tv_sec += 2;
	if (pthread_mutex_timedlock(&reviewing, &until) == 0) {
		review(gateway);
		pthread_mutex_unlock(&reviewing);
	}
	return alarms_copy();
}
