#include "mgmt/api/request.h"

#include "base/parse.h"
#include "mgmt/access.h"
#include "mgmt/api/openapi.h"
#include "mgmt/api/routes.h"
#include "mgmt/api/row_stream.h"
#include "mgmt/json_input.h"
#include "mgmt/listing.h"

#include <ctype.h>
#include <microhttpd.h>

enum {
	MAX_WORD = 1024, /* the longest identity, with every octet written as \xNN, and a NUL */
};

static const unsigned fault_statuses[] = {
	[FAULT_MISTAKE] = MHD_HTTP_BAD_REQUEST,
	[FAULT_NOT_FOUND] = MHD_HTTP_NOT_FOUND,
	[FAULT_CONFLICT] = MHD_HTTP_CONFLICT,
	[FAULT_TOO_LARGE] = 413,
	[FAULT_STORAGE] = MHD_HTTP_INSUFFICIENT_STORAGE,
};

struct call {
	const struct api_request *request;
	const struct api_route *route;
	json_t *parameters; /* by name: those of the path and the query, and an action's body */
	json_t *words;	    /* of the command */
	json_t *result, *warnings;
	struct reply reply;
	struct failure failure;
};

struct api_answer api_error(unsigned status, const char *cause)
{
	return (struct api_answer){status, json_pack("{ss}", "error", cause)};
}

/* Gives an octet that is no printable UTF-8 as \xNN, which is how commands take it. */
static json_t *decoded(const char *text, struct failure *failure)
{
	char octets[MAX_WORD + sizeof("\\x00")], printable[4 * sizeof(octets)];
	size_t len = 0;

	for (; *text && len < MAX_WORD; text++) {
		uint32_t octet = (uint8_t)*text;

		if (*text == '%' && isxdigit((uint8_t)text[1]) && isxdigit((uint8_t)text[2]) &&
		    parse_number((char[]){'0', 'x', text[1], text[2], 0}, UINT8_MAX, &octet))
			text += 2;
		len += snprintf(octets + len, sizeof("\\x00"), octet ? "%c" : "\\x00", octet);
	}
	octets[len] = '\0';
	copy_printable(printable, sizeof(printable), octets);
	if (!*text)
		return json_string(printable);
	fail(failure, "a parameter has at most %d characters", MAX_WORD);
	return NULL;
}

/* Takes the reference to the value, which is NULL if it could not be decoded. */
static bool set_parameter(struct call *call, const char *name, json_t *value)
{
	if (value && json_object_get(call->parameters, name)) {
		json_decref(value);
		return fail(&call->failure, "%.40s is given twice", name);
	}
	return json_object_set_new(call->parameters, name, value) == 0;
}

/* For a listing, each parameter is a word such as state!=registered, and names may repeat. */
static bool read_query(struct call *call)
{
	const struct api_request *request = call->request;
	bool good = request->query_count <= MAX_QUERY_PARAMETERS ||
		    fail(&call->failure, "a query has at most %d parameters", MAX_QUERY_PARAMETERS);

	for (unsigned i = 0; good && i < request->query_count; i++) {
		const char *given = request->query[i].value;
		json_t *name = decoded(request->query[i].name, &call->failure);
		json_t *value = decoded(given ? given : "true", &call->failure);

		good = name && value;
		if (good && call->route->listing)
			json_array_append_new(call->words,
					      json_sprintf("%s%s%s", json_string_value(name),
							   given ? "=" : "",
							   given ? json_string_value(value) : ""));
		else if (good)
			good = set_parameter(call, json_string_value(name), json_incref(value));
		json_decref(name);
		json_decref(value);
	}
	return good;
}

static bool read_path(struct call *call)
{
	const char *given = api_route_match(call->route, call->request->path);

	return !*given || set_parameter(call, api_route_parameter(call->route).chars,
					decoded(given, &call->failure));
}

/* An action may have its parameters in a JSON object. */
static bool read_body(struct call *call)
{
	if (!call->request->body.len)
		return true;

	json_t *body = parse_json(call->request->body, &call->failure), *value;
	bool good =
		body && (json_is_object(body) || fail(&call->failure, "expected a JSON object"));
	const char *name;

	json_object_foreach (body, name, value)
		good = good && set_parameter(call, name, json_incref(value));
	json_decref(body);
	return good;
}

static bool add_flag(struct call *call, const struct parameter *flag, const json_t *value)
{
	const char *text = json_is_string(value) ? json_string_value(value) : "";

	if (json_is_true(value) || strcmp(text, "true") == 0)
		return json_array_append_new(call->words, json_text(flag->word)) == 0;
	return json_is_false(value) || strcmp(text, "false") == 0 ||
	       fail(&call->failure, "%s is true or false", flag->name.chars);
}

static bool add_argument(struct call *call, const struct parameter *parameter)
{
	json_t *value = json_object_get(call->parameters, parameter->name.chars);

	if (!value || json_is_null(value))
		return parameter->is_optional ||
		       fail(&call->failure, "the parameter %s is missing", parameter->name.chars);
	if (parameter->is_flag)
		return add_flag(call, parameter, value);
	if (!json_is_string(value))
		return fail(&call->failure, "%s is text, in quotes", parameter->name.chars);
	return json_array_append(call->words, value) == 0;
}

static bool has_no_other_parameters(struct call *call)
{
	const char *name = json_object_iter_key(json_object_iter(call->parameters));

	return !name || fail(&call->failure, "this route has no parameter '%.40s'", name);
}

static size_t words_of(const struct call *call, const char **words)
{
	for (size_t i = 0; i < json_array_size(call->words); i++)
		words[i] = json_string_value(json_array_get(call->words, i));
	return json_array_size(call->words);
}

static bool run_command(struct call *call)
{
	const struct syntax *syntax = &call->route->syntax;
	const char *words[2 * MAX_SYNTAX_WORDS];
	bool good = read_body(call);

	for (unsigned i = 0; i < syntax->name_count; i++)
		json_array_append_new(call->words, json_text(syntax->names[i]));
	for (unsigned i = 0; good && i < syntax->parameter_count; i++) {
		good = add_argument(call, &syntax->parameters[i]);
		json_object_del(call->parameters, syntax->parameters[i].name.chars);
	}
	return good && has_no_other_parameters(call) &&
	       command_run(&call->reply, words, words_of(call, words), &call->failure);
}

static bool run_own_route(struct call *call, const char *identity)
{
	struct bytes body = call->request->body;

	if (!has_no_other_parameters(call))
		return false;
	switch (call->route->kind) {
	case ROUTE_GET_ENTRY:
		return access_get_entry(&call->reply, identity, &call->failure);
	case ROUTE_PUT_ENTRY:
		return access_put_entry(&call->reply, identity, body, &call->failure);
	case ROUTE_DELETE_ENTRY:
		return access_delete_entry(&call->reply, identity, &call->failure);
	case ROUTE_PUT_ENTRIES:
		return access_put_entries(&call->reply, body, &call->failure);
	default:
		return reply_send(&call->reply, "detail", openapi_description());
	}
}

/* Gathers the parts into the object that `hnbgwctl --json` would print. */
static bool take_part(void *context, const char *key, json_t *value)
{
	struct call *call = context;

	if (strcmp(key, "warning") == 0)
		json_array_append_new(call->warnings, value);
	else if (strcmp(key, "detail") == 0)
		json_object_update_new(call->result, value);
	else
		json_object_set_new(call->result, key, value);
	return true;
}

static bool run(struct call *call, struct row_stream **rows)
{
	if (!read_path(call) || !read_query(call))
		return false;
	if (call->route->kind == ROUTE_COMMAND)
		return run_command(call);
	if (call->route->kind == ROUTE_LISTING) {
		const char *words[1 + MAX_QUERY_PARAMETERS];

		json_array_insert_new(call->words, 0, json_string(call->route->listing->name));
		*rows = row_stream_open(call->reply.gateway, words, words_of(call, words),
					&call->failure);
		return *rows;
	}

	struct text name = api_route_parameter(call->route);
	json_t *identity = json_incref(json_object_get(call->parameters, name.chars));
	json_object_del(call->parameters, name.chars);

	bool good = run_own_route(call, json_string_value(identity));
	json_decref(identity);
	return good;
}

static struct api_answer reject_route(const struct api_request *request)
{
	struct text allow = {""};
	struct failure failure;

	for (const struct api_route *route = api_routes(); route->method; route++)
		if (api_route_match(route, request->path) && !strstr(allow.chars, route->method))
			allow = text_printf("%s%s%s", allow.chars, allow.chars[0] ? ", " : "",
					    route->method);
	if (!allow.chars[0]) {
		fail(&failure, "there is no route %.100s; see /v1/openapi.json", request->path);
		return api_error(MHD_HTTP_NOT_FOUND, failure.message);
	}
	fail(&failure, "%.100s takes only %s", request->path, allow.chars);

	struct api_answer answer = api_error(MHD_HTTP_METHOD_NOT_ALLOWED, failure.message);
	answer.allow = allow;
	return answer;
}

struct api_answer api_answer(struct gateway *gateway, const struct api_request *request)
{
	const struct api_route *route = api_route_find(request->method, request->path);
	struct api_answer answer = {MHD_HTTP_OK};

	if (!route)
		return reject_route(request);

	struct call call = {request,	  route,	 json_object(),
			    json_array(), json_object(), json_array()};
	call.reply = (struct reply){gateway, take_part, &call,
				    .requester = {"api", "api", request->address}};
	if (!run(&call, &answer.rows))
		answer = api_error(fault_statuses[call.reply.fault], call.failure.message);
	else if (!answer.rows)
		answer.body = json_incref(call.result);
	answer.hand_over = call.reply.hand_over;
	if (json_array_size(call.warnings))
		json_object_set(call.result, "warnings", call.warnings);
	json_decref(call.parameters);
	json_decref(call.words);
	json_decref(call.result);
	json_decref(call.warnings);
	return answer;
}
