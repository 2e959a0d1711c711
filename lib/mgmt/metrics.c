#include "mgmt/metrics.h"

#include "base/alarm.h"
#include "mgmt/listing.h"
#include "runtime/role.h"

#include <inttypes.h>
#include <stdlib.h>

/* A Prometheus metric family, whose samples are one field of each of a listing's rows. */
struct family {
	const char *name, *type, *field, *help;
	const char *up;	 /* for a field that is text: the value that counts as 1 */
	double per_unit; /* converts the field to the metric's unit; 0 stands for 1 */
};

/* A listing, and the metric families that are made from it. */
struct source {
	const struct listing *listing;
	const char *labels[4]; /* the fields that become labels; ends with NULL */
	bool asks_core_facing;
	struct family families[8]; /* ends with a NULL name */
};

/* clang-format off */
static const struct source sources[] = {
	{&core_listing, {"lcore", "role"}, false, {
		{"lcore_busy_seconds_total", "counter", "busy_seconds", "Time in rounds that had work to do"},
		{"lcore_rounds_total", "counter", "rounds", "Rounds of the loop, idle ones included"},
	}},
	{&queue_listing, {"lcore", "kind", "name"}, false, {
		{"queue_used", "gauge", "used", "What a ring, backlog or pool holds"},
		{"queue_capacity", "gauge", "capacity", "What it holds when it is full"},
	}},
	{&port_listing, {"port"}, false, {
		{"port_up", "gauge", "link", "Whether the device has a link", .up = "up"},
		{"port_received_total", "counter", "received", "Frames that the device has received"},
		{"port_sent_total", "counter", "sent", "Frames that the device has sent"},
		{"port_missed_total", "counter", "missed", "Frames that the device had no room for"},
		{"port_members_down", "gauge", "members_down", "Members of its bond that cannot carry traffic"},
		{"port_fault", "gauge", "has_fault", "Whether the device does not send, or steers packets wrongly"},
	}},
	{&link_listing, {"link"}, true, {
		{"link_active", "gauge", "state", "Whether the M3UA link carries traffic", .up = "active"},
		{"link_draining", "gauge", "draining", "Whether the operator has drained it"},
		{"link_received_total", "counter", "received", "M3UA DATA messages from the link"},
		{"link_sent_total", "counter", "sent", "M3UA DATA messages to the link"},
		{"link_backlog_bytes", "gauge", "backlog", "What waits for SCTP to take it"},
		{"link_round_trip_seconds", "gauge", "round_trip_ms", "SCTP's smoothed round trip", .per_unit = 1e-3},
	}},
	{&node_listing, {"name", "domain"}, true, {
		{"node_up", "gauge", "state", "Whether the MSC or SGSN can be used", .up = "up"},
		{"node_draining", "gauge", "draining", "Whether it is given no new subscribers"},
		{"node_overload_steps", "gauge", "overload_steps", "How far it is throttled, of 16"},
		{"node_connections", "gauge", "connections", "Its Iu connections"},
		{"node_selected_total", "counter", "selected", "Connections that were sent to it"},
		{"node_received_total", "counter", "received", "SCCP messages from it"},
		{"node_sent_total", "counter", "sent", "SCCP messages to it"},
	}},
};
/* clang-format on */

static void write_heading(FILE *out, const char *name, const char *suffix, const char *type,
			  const char *help)
{
	fprintf(out, "# HELP hnbgw_%s%s %s\n# TYPE hnbgw_%s%s %s\n", name, suffix, help, name,
		suffix, type);
}

static void write_escaped(FILE *out, const char *text)
{
	for (; *text; text++) {
		if (strchr("\\\"\n", *text))
			fputc('\\', out);
		fputc(*text == '\n' ? 'n' : *text, out);
	}
}

/* A null field becomes an empty label, which Prometheus treats as absent. */
static void write_labels(FILE *out, const char *const *labels, const json_t *row)
{
	for (const char *const *label = labels; *label; label++) {
		const json_t *value = json_object_get(row, *label);

		fprintf(out, "%c%s=\"", label == labels ? '{' : ',', *label);
		if (json_is_integer(value))
			fprintf(out, "%lld", json_integer_value(value));
		else if (json_is_string(value))
			write_escaped(out, json_string_value(value));
		fputc('"', out);
	}
	fputc('}', out);
}

static double value_of(const struct family *family, const json_t *value)
{
	if (family->up)
		return strcmp(json_string_value(value), family->up) == 0;
	if (json_is_boolean(value))
		return json_is_true(value);
	return json_number_value(value) * (family->per_unit ? family->per_unit : 1);
}

static void write_source(FILE *out, const struct source *source, struct gateway *gateway)
{
	json_t *rows = listing_rows(source->listing, gateway), *row;
	size_t index;

	for (const struct family *family = source->families; family->name; family++) {
		write_heading(out, family->name, "", family->type, family->help);
		json_array_foreach (rows, index, row) {
			const json_t *value = json_object_get(row, family->field);

			if (json_is_null(value))
				continue;
			fprintf(out, "hnbgw_%s", family->name);
			write_labels(out, source->labels, row);
			fprintf(out, " %.15g\n", value_of(family, value));
		}
	}
	json_decref(rows);
}

static void write_counters(FILE *out, const struct gateway *gateway)
{
	for (enum counter counter = 0; counter < COUNTER_COUNT; counter++) {
		const struct counter_description *description = &counter_descriptions[counter];
		bool gauge = description->kind == COUNTER_KIND_GAUGE;
		const char *suffix = gauge ? "" : "_total";

		if (description->kind == COUNTER_KIND_DROP)
			continue;
		write_heading(out, description->name, suffix, gauge ? "gauge" : "counter",
			      description->help);
		for (unsigned i = 0; i < inspect_lcore_count(gateway); i++)
			fprintf(out, "hnbgw_%s%s{lcore=\"%u\"} %" PRId64 "\n", description->name,
				suffix, i, (int64_t)inspect_counter(gateway, i, counter));
	}
}

static void write_drops(FILE *out, const struct gateway *gateway)
{
	write_heading(out, "drops_total", "", "counter", "What was discarded, by reason");
	for (enum counter counter = 0; counter < COUNTER_COUNT; counter++) {
		if (counter_descriptions[counter].kind != COUNTER_KIND_DROP)
			continue;
		for (unsigned i = 0; i < inspect_lcore_count(gateway); i++)
			fprintf(out, "hnbgw_drops_total{lcore=\"%u\",reason=\"%s\"} %" PRIu64 "\n",
				i, counter_descriptions[counter].name,
				inspect_counter(gateway, i, counter));
	}
}

static void write_rounds_of(FILE *out, size_t lcore, const json_t *core)
{
	const json_t *buckets = json_object_get(core, "busy_rounds");
	json_int_t count = 0;

	for (unsigned i = 0; i < ROUND_BUCKETS; i++) {
		struct text bound = i + 1 < ROUND_BUCKETS ? text_printf("%g", (1U << i) * 1e-6)
							  : (struct text){"+Inf"};

		count += json_integer_value(json_array_get(buckets, i));
		fprintf(out, "hnbgw_round_seconds_bucket{lcore=\"%zu\",le=\"%s\"} %lld\n", lcore,
			bound.chars, count);
	}
	fprintf(out, "hnbgw_round_seconds_sum{lcore=\"%zu\"} %.15g\n", lcore,
		json_number_value(json_object_get(core, "busy_seconds")));
	fprintf(out, "hnbgw_round_seconds_count{lcore=\"%zu\"} %lld\n", lcore, count);
}

static void write_rounds(FILE *out, struct gateway *gateway)
{
	json_t *cores = listing_rows(&core_listing, gateway), *core;
	size_t lcore;

	write_heading(out, "round_seconds", "", "histogram",
		      "Length of the rounds that had work: the longest that anything waits for the "
		      "lcore");
	json_array_foreach (cores, lcore, core)
		write_rounds_of(out, lcore, core);
	json_decref(cores);
}

static void write_single(FILE *out, const char *name, const char *type, const char *help,
			 uint64_t value)
{
	write_heading(out, name, "", type, help);
	fprintf(out, "hnbgw_%s %" PRIu64 "\n", name, value);
}

static void write_status(FILE *out, struct gateway *gateway)
{
	struct reload_history reloads = inspect_reloads(gateway);
	struct role_status role = role_status(gateway);

	write_single(out, "active", "gauge", "Whether the gateway is active, and not a standby",
		     role.role == GATEWAY_ACTIVE);
	if (role.uses_redis) {
		write_heading(out, "copy_lag_seconds", "", "gauge",
			      "How far the copy in Redis, or a standby's own, is behind");
		fprintf(out, "hnbgw_copy_lag_seconds %.3f\n", (double)role.lag / 1000);
	}
	write_single(out, "draining", "gauge", "Whether the gateway is being drained",
		     inspect_is_draining(gateway));
	write_single(out, "reloads_total", "counter", "Reloads that were tried", reloads.attempts);
	write_single(out, "reload_failures_total", "counter",
		     "Reloads that changed nothing, for a fault", reloads.failures);
	write_single(out, "reload_failed", "gauge", "Whether the last reload has failed",
		     reloads.last_failed);
}

static void write_alarms(FILE *out)
{
	struct alarm_list alarms = alarms_copy();
	unsigned counts[ALARM_KINDS] = {0};

	for (size_t i = 0; i < alarms.count; i++)
		counts[alarms.items[i].kind]++;
	free(alarms.items);
	write_heading(out, "alarms", "", "gauge", "How many alarms of the kind are raised");
	for (enum alarm_kind kind = 0; kind < ALARM_KINDS; kind++)
		fprintf(out, "hnbgw_alarms{alarm=\"%s\",severity=\"%s\"} %u\n",
			alarm_descriptions[kind].name,
			alarm_severity_name(alarm_descriptions[kind].severity), counts[kind]);
}

void metrics_write(struct gateway *gateway, FILE *out)
{
	bool core_facing_is_alive = inspect_is_alive(gateway, CORE_FACING_LCORE);

	write_heading(out, "build_info", "", "gauge", "Always 1; the label has the version");
	fputs("hnbgw_build_info{version=\"" HNBGW_VERSION "\"} 1\n", out);
	write_status(out, gateway);
	write_alarms(out);
	write_counters(out, gateway);
	write_drops(out, gateway);
	write_rounds(out, gateway);
	for (size_t i = 0; i < ARRAY_SIZE(sources); i++)
		if (core_facing_is_alive || !sources[i].asks_core_facing)
			write_source(out, &sources[i], gateway);
}
