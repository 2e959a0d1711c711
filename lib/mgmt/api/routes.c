#include "mgmt/api/routes.h"

#include "mgmt/listing.h"

#include <pthread.h>

#define ENTRY_PATH "/v1/access/{identity}"

/* These come first, so that GET gives an entry in the form that PUT takes. */
static const struct api_route own_routes[] = {
	{"GET", {"/v1/openapi.json"}, ROUTE_DESCRIPTION, "Describes all routes."},
	{"GET", {ENTRY_PATH}, ROUTE_GET_ENTRY, "Returns an HNB's entry in the access lists."},
	{"PUT", {ENTRY_PATH}, ROUTE_PUT_ENTRY, "Replaces an HNB's entry whole, or creates it."},
	{"DELETE", {ENTRY_PATH}, ROUTE_DELETE_ENTRY, "Takes an HNB's entry out of the lists."},
	{"POST", {"/v1/access"}, ROUTE_PUT_ENTRIES, "Replaces or creates entries, all or none."},
};

static struct api_route *routes;
static size_t route_count;

static void add(struct api_route route)
{
	for (size_t i = 0; i < route_count; i++)
		if (strcmp(routes[i].method, route.method) == 0 &&
		    strcmp(routes[i].path.chars, route.path.chars) == 0)
			return;
	routes = must_realloc(routes, (route_count + 2) * sizeof(*routes));
	routes[route_count++] = route;
	routes[route_count] = (struct api_route){0};
}

static struct text path_of(const struct command *command, const struct syntax *syntax)
{
	struct text path = {"/v1"};

	if (command->path)
		return text_printf("%s", command->path);
	for (unsigned i = 0; i < syntax->name_count; i++)
		if (strcmp(syntax->names[i].chars, "show") != 0)
			path = text_printf("%s/%s", path.chars, syntax->names[i].chars);
	return path;
}

static void make_routes(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(own_routes); i++)
		add(own_routes[i]);
	for (const struct listing *const *listing = listing_table; *listing; listing++)
		add((struct api_route){"GET", text_printf("/v1/%s", (*listing)->name),
				       ROUTE_LISTING, (*listing)->summary, *listing});
	for (const struct command *command = command_table; command->syntax; command++) {
		struct syntax syntax = syntax_read(command->syntax);

		if (command->kind != COMMAND_STREAM)
			add((struct api_route){command->kind == COMMAND_QUERY ? "GET" : "POST",
					       path_of(command, &syntax), ROUTE_COMMAND,
					       command->summary, NULL, command, syntax});
	}
}

const struct api_route *api_routes(void)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;

	pthread_once(&once, make_routes);
	return routes;
}

struct text api_route_parameter(const struct api_route *route)
{
	const char *brace = strchr(route->path.chars, '{');

	return brace ? text_printf("%.*s", (int)strcspn(brace + 1, "}"), brace + 1)
		     : (struct text){""};
}

const char *api_route_match(const struct api_route *route, const char *path)
{
	size_t fixed = strcspn(route->path.chars, "{");

	if (strncmp(route->path.chars, path, fixed) != 0 ||
	    !route->path.chars[fixed] != !path[fixed])
		return NULL;
	return path + fixed;
}

const struct api_route *api_route_find(const char *method, const char *path)
{
	if (strcmp(method, "HEAD") == 0)
		method = "GET";
	for (const struct api_route *route = api_routes(); route->method; route++)
		if (strcmp(route->method, method) == 0 && api_route_match(route, path))
			return route;
	return NULL;
}
