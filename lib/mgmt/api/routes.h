/*
 * The routes of the HTTP API. There is one for each listing, query and action of the table of
 * commands, and a few for whole entries of the access lists. Private to lib/mgmt.
 */
#pragma once

#include "mgmt/commands.h"
#include "mgmt/syntax.h"

enum route_kind {
	ROUTE_DESCRIPTION,
	ROUTE_LISTING,
	ROUTE_COMMAND,
	ROUTE_GET_ENTRY,
	ROUTE_PUT_ENTRY,
	ROUTE_DELETE_ENTRY,
	ROUTE_PUT_ENTRIES,
};

struct api_route {
	const char *method;
	struct text path; /* it may end in a parameter, such as {identity} */
	enum route_kind kind;
	const char *summary;
	const struct listing *listing;
	const struct command *command;
	struct syntax syntax; /* of the command */
};

/* The table ends with a NULL method. */
const struct api_route *api_routes(void);

/* The name of the parameter in the route's path, or "" if it has none. */
struct text api_route_parameter(const struct api_route *route);

/* Returns the part of the path that is the parameter, "" if there is none, or NULL if it differs.
 */
const char *api_route_match(const struct api_route *route, const char *path);

/* Returns NULL if no route has both. */
const struct api_route *api_route_find(const char *method, const char *path);
