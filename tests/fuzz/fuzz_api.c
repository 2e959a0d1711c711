/*
 * Requests to the HTTP API of a gateway at rest, each as "METHOD PATH?QUERY", a line end and the
 * body. Each must be answered with JSON, and whatever was saved must load again.
 */
#include "fuzz.h"
#include "rig.h"

#include "access/entry.h"
#include "access/store.h"
#include "mgmt/api/request.h"
#include "mgmt/api/routes.h"
#include "mgmt/api/row_stream.h"
#include "runtime/operate.h"

#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

enum {
	INPUTS_BETWEEN_RELOADS = 200
};

static const char *const seeds[] = {
	"GET /v1/access?hnb_identity!=a*&sort=-csg_id,members&limit=2&offset=1\n",
	"GET /v1/counters?kind=drop&sort=name\n",
	"GET /v1/access/a%00%2f\n",
	"POST /v1/drop/hnb\n{\"identity\": \"a\", \"backoff\": \"5m\"}",
	"POST /v1/reload?dry_run\n{\"force\": true}",
	"POST /v1/access/add?identity=a&imsi=001010000000003\n",
	"POST /v1/access/remove?identity=a&imsi=001010000000003\n",
	"POST /v1/access/block?identity=a\n",
	"DELETE /v1/access/a\n",
	("PUT /v1/access/a\n{\"members\": [\"001010000000001\"], \"access_mode\": \"closed\", "
	 "\"cell_id\": 7, \"csg_id\": \"0x10\", \"hnb_status\": \"allow\", \"expires\": "
	 "\"2090-01-31\", \"source_prefix\": \"192.0.2.0/24\", \"tunnel_identity\": \"CN=a\", "
	 "\"permitted_location\": [\"001-01/7/9\", \"52.5 13.4 900m\", \"2001:db8::/32\"], "
	 "\"temporary_members\": [{\"imsi\": \"001010000000002\", \"expires\": "
	 "\"2020-01-31T12:00+01:00\"}], \"has_had_members\": true}"),
	("POST /v1/access\n[{\"hnb_identity\": \"a\", \"imsi\": \"001010000000001\"}, "
	 "{\"hnb_identity\": \"b\\\\x00\", \"csg_id\": null}]"),
};

static struct rig rig;
static char folder[PATH_MAX / 2], store[PATH_MAX];

static void delete_store(void)
{
	gateway_close_saved_changes(rig.gateway);
	unlink(store);
}

static void remove_folder(void)
{
	delete_store();
	rmdir(folder);
}

/* These would end or silence the process. */
static bool is_left_out(const struct api_route *route)
{
	static const char *const paths[] = {"/v1/restart", "/v1/promote", "/v1/demote"};

	for (size_t i = 0; route && i < ARRAY_SIZE(paths); i++)
		if (strcmp(route->path.chars, paths[i]) == 0)
			return true;
	return false;
}

void fuzz_set_up(void)
{
	char settings[PATH_MAX];

	signal(SIGPIPE, SIG_IGN);
	fuzz_make_folder(folder, sizeof(folder));
	snprintf(store, sizeof(store), "%s/changes" STORE_SUFFIX, folder);
	snprintf(settings, sizeof(settings), "access: {changes: '%s/changes'}\n", folder);
	rig_start_with(&rig, settings);
	atexit(remove_folder);
	for (size_t i = 0; i < ARRAY_SIZE(seeds); i++)
		fuzz_seed(bytes_of_text(seeds[i]));
	for (const struct api_route *route = api_routes(); route->method; route++)
		fuzz_seed(bytes_of_text(
			text_printf("%s %s\n", route->method, route->path.chars).chars));
}

static size_t read_rows(void *buffer, size_t size, void *rows)
{
	return row_stream_read(rows, buffer, size);
}

static void require_json(struct api_answer answer)
{
	if (answer.rows) {
		answer.body = json_load_callback(read_rows, answer.rows, 0, NULL);
		row_stream_close(answer.rows);
		REQUIRE(json_is_array(answer.body));
	}
	REQUIRE(answer.body);
	REQUIRE(answer.status == 200 || (answer.status / 100 == 4 &&
					 json_is_string(json_object_get(answer.body, "error"))));
	json_decref(answer.body);
}

/* A change by command saves an entry in the form that GET gives, so that must read back the same.
 */
static void require_entries_read_back(const struct access_lists *lists)
{
	const struct hnb_rule *rule;
	struct failure failure;

	for (size_t cursor = 0; (rule = access_next(lists, &cursor));) {
		json_t *entry = entry_of_rule(rule);
		struct hnb_rule *copy =
			entry_to_rule(entry, rule_identity(rule), date_now(), &failure);

		if (!copy)
			fuzz_fail(failure.message);
		REQUIRE(copy->site_count == rule->site_count &&
			copy->term_count == rule->term_count && copy->expires == rule->expires);
		rule_free(copy);
		json_decref(entry);
	}
}

static void require_store_has_all(void)
{
	struct warnings warnings = {0};
	struct failure failure;
	struct access_lists *loaded =
		access_load(&rig.gateway->config->access, true, &warnings, &failure);

	if (!loaded)
		fuzz_fail(failure.message);

	struct entry_counts counts = access_compare(rig.gateway->lists, loaded);
	REQUIRE(!counts.added && !counts.removed && !counts.changed);
	access_free(loaded);
	warnings_clear(&warnings);
}

static void begin_anew(void)
{
	struct reload_report report;
	struct failure failure;

	delete_store();
	REQUIRE(gateway_reload(rig.gateway, true, &report, &failure));
	warnings_clear(&report.warnings);
}

static void split_query(char *query, struct api_request *request)
{
	for (char *value; (value = strsep(&query, "&")); request->query_count++) {
		if (request->query_count >= MAX_QUERY_PARAMETERS)
			continue;
		request->query[request->query_count].name = strsep(&value, "=");
		request->query[request->query_count].value = value;
	}
}

void fuzz_one(struct bytes input)
{
	static unsigned inputs;
	const uint8_t *end = input.len ? memchr(input.data, '\n', input.len) : NULL;

	if (!end)
		return;

	char *line = strndup((const char *)input.data, end - input.data), *rest = line;
	struct api_request request = {strsep(&rest, " "), .address = "192.0.2.1",
				      .body = bytes_from(input, end + 1 - input.data)};
	request.path = rest ? strsep(&rest, "?") : "";
	split_query(rest, &request);
	if (!is_left_out(api_route_find(request.method, request.path)))
		require_json(api_answer(rig.gateway, &request));
	free(line);
	require_entries_read_back(rig.gateway->lists);
	if (++inputs % INPUTS_BETWEEN_RELOADS == 0) {
		require_store_has_all();
		begin_anew();
	}
}
