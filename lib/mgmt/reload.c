/* The commands `reload` and `show config`. */
#include "mgmt/commands.h"

#include "mgmt/health.h"
#include "mgmt/settings.h"
#include "mgmt/syntax.h"
#include "runtime/operate.h"

#include <stdlib.h>

static void send_warnings(struct reply *reply, const struct warnings *warnings)
{
	for (size_t i = 0; i < warnings->count; i++)
		reply_send(reply, "warning", json_string(warnings->items[i].message));
}

/* Such a link is the one part of the settings that may not be in force yet. */
static void warn_of_links_that_stay(struct reply *reply)
{
	struct alarm_list alarms = health_alarms(reply->gateway);

	for (size_t i = 0; i < alarms.count; i++)
		if (alarms.items[i].kind == ALARM_link_still_needed)
			reply_send(reply, "warning", json_string(alarms.items[i].cause.message));
	free(alarms.items);
}

static bool reload(struct reply *reply, bool forced, struct failure *failure)
{
	struct reload_report report;
	bool reloaded = gateway_reload(reply->gateway, forced, &report, failure);

	if (reloaded) {
		send_warnings(reply, &report.warnings);
		warn_of_links_that_stay(reply);
		reply_message(reply,
			      "Reloaded. The access lists name %zu HNBs and %zu members.%s%s",
			      report.hnbs, report.members,
			      report.need_restart.chars[0] ? " These changes need a restart: " : "",
			      report.need_restart.chars);
	}
	warnings_clear(&report.warnings);
	return reloaded;
}

static json_t *key_list_json(const char *keys)
{
	json_t *list = json_array();

	for (size_t len; *keys; keys += len + strspn(keys + len, ", ")) {
		len = strcspn(keys, ",");
		json_array_append_new(list, json_stringn(keys, len));
	}
	return list;
}

static json_t *preview_json(const struct reload_preview *preview)
{
	json_t *hnbs = json_array();

	for (const struct refused_hnb *hnb = preview->refused;
	     hnb < preview->refused + MIN(preview->refused_count, MAX_NAMED_REFUSALS); hnb++)
		json_array_append_new(
			hnbs, json_pack("{ss ss}", "identity",
					hnb_identity_text(hnb_identity_bytes(&hnb->identity)).chars,
					"reason", hnb->reason));
	/* clang-format off */
	return json_pack("{sb so so s{sI sI sI sI sI} sI sI so}",
		"applied", false,
		"settings", settings_differences(preview->running, preview->config),
		"need_restart", key_list_json(preview->report.need_restart.chars),
		"lists",
			"hnbs", (json_int_t)preview->report.hnbs,
			"members", (json_int_t)preview->report.members,
			"entries_added", (json_int_t)preview->entries.added,
			"entries_removed", (json_int_t)preview->entries.removed,
			"entries_changed", (json_int_t)preview->entries.changed,
		"ues_refused", (json_int_t)preview->refused_ues,
		"hnbs_deregistered", (json_int_t)preview->refused_count,
		"deregistered", hnbs);
	/* clang-format on */
}

static bool preview_reload(struct reply *reply, bool forced, struct failure *failure)
{
	struct reload_preview *preview = must_calloc(1, sizeof(*preview));
	bool good = gateway_preview_reload(reply->gateway, forced, preview, failure);

	if (good) {
		send_warnings(reply, &preview->report.warnings);
		reply_send(reply, "detail", preview_json(preview));
	}
	warnings_clear(&preview->report.warnings);
	free(preview->config);
	free(preview);
	return good;
}

bool command_reload(struct reply *reply, const char *const *words, size_t count,
		    struct failure *failure)
{
	bool forced = has_flag(words, count, "--force");

	reply->fault = FAULT_CONFLICT;
	return has_flag(words, count, "--dry-run") ? preview_reload(reply, forced, failure)
						   : reload(reply, forced, failure);
}

bool command_show_config(struct reply *reply, const char *const *words, size_t count,
			 struct failure *failure)
{
	reply_send(reply, "detail", settings_json(gateway_config(reply->gateway)));
	return true;
}
