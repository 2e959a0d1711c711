/* The commands `show status` and `show alarms`. Both answer even while an lcore is stuck. */
#include "mgmt/commands.h"

#include "mgmt/health.h"
#include "mgmt/listing.h"
#include "runtime/role.h"

#include <stdlib.h>

static json_t *alarm_json(const struct alarm *alarm)
{
	const struct alarm_description *description = &alarm_descriptions[alarm->kind];
	time_t age = time(NULL) - alarm->since;

	/* clang-format off */
	return json_pack("{sI ss ss ss? so sI ss}",
		"number", (json_int_t)alarm->number,
		"alarm", description->name,
		"severity", alarm_severity_name(description->severity),
		"subject", alarm->subject[0] ? alarm->subject : NULL,
		"since", json_time(alarm->since),
		"seconds", (json_int_t)MAX(age, 0),
		"cause", alarm->cause.message);
	/* clang-format on */
}

static void list_alarms(struct query *query)
{
	struct alarm_list alarms = health_alarms(query->gateway);

	for (enum alarm_severity severity = SEVERITY_CRITICAL; severity <= SEVERITY_WARNING;
	     severity++)
		for (size_t i = 0; i < alarms.count; i++)
			if (alarm_descriptions[alarms.items[i].kind].severity == severity)
				query_add(query, alarm_json(&alarms.items[i]));
	free(alarms.items);
}

const struct listing alarm_listing = {"alarms", "severity alarm subject since cause", list_alarms,
				      "Lists what is wrong now, the gravest first."};

static const char *worst_severity(const struct alarm_list *alarms)
{
	enum alarm_severity worst = SEVERITY_WARNING;

	for (size_t i = 0; i < alarms->count; i++)
		worst = MIN(worst, alarm_descriptions[alarms->items[i].kind].severity);
	return alarms->count ? alarm_severity_name(worst) : "ok";
}

static json_t *last_reload_json(struct gateway *gateway)
{
	struct reload_history history = inspect_reloads(gateway);

	if (!history.attempts)
		return json_null();
	/* clang-format off */
	return json_pack("{so ss ss? ss?}",
		"time", json_time(history.last_time),
		"result", history.last_failed ? "failed" : "ok",
		"error", history.last_failed ? history.last_failure.message : NULL,
		"needs_restart", history.need_restart.chars[0] ? history.need_restart.chars : NULL);
	/* clang-format on */
}

static void add_copy(json_t *status, const struct role_status *role)
{
	json_object_set_new(status, "copy_lag", json_real((double)role->lag / 1000));
	if (role->role == GATEWAY_STANDBY) {
		json_object_set_new(status, "has_copy", json_boolean(role->has_copy));
		json_object_set_new(status, "other_is_active", json_boolean(role->other_is_active));
	}
}

bool command_show_status(struct reply *reply, const char *const *words, size_t count,
			 struct failure *failure)
{
	static const enum counter totals[] = {
		COUNTER_hnbs,	    COUNTER_ues,	  COUNTER_connections, COUNTER_cs_bearers,
		COUNTER_ps_bearers, COUNTER_links_active, COUNTER_nodes_up};
	struct gateway *gateway = reply->gateway;
	struct alarm_list alarms = health_alarms(gateway);
	struct role_status role = role_status(gateway);
	/* clang-format off */
	json_t *status = json_pack("{ss sI ss sb ss sI so}",
		"version", HNBGW_VERSION,
		"uptime", (json_int_t)inspect_lcore(gateway, CORE_FACING_LCORE).seconds,
		"role", role_name(role.role),
		"draining", inspect_is_draining(gateway),
		"health", worst_severity(&alarms),
		"alarms", (json_int_t)alarms.count,
		"last_reload", last_reload_json(gateway));
	/* clang-format on */

	free(alarms.items);
	for (size_t i = 0; i < ARRAY_SIZE(totals); i++)
		json_object_set_new(status, counter_descriptions[totals[i]].name,
				    json_integer((json_int_t)inspect_total(gateway, totals[i])));
	if (role.uses_redis)
		add_copy(status, &role);
	reply_send(reply, "detail", status);
	return true;
}
