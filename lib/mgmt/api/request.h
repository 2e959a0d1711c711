/*
 * Answers a request to the HTTP API that has been authenticated and read whole. This knows nothing
 * of connections. Private to lib/mgmt.
 */
#pragma once

#include "mgmt/reply.h"

enum {
	MAX_QUERY_PARAMETERS = 24
};

/* The path and the query are as they came, with any %NN still in them. */
struct api_request {
	const char *method, *path;
	struct {
		const char *name, *value; /* the value is NULL if there was no = */
	} query[MAX_QUERY_PARAMETERS];
	unsigned query_count; /* it may be more than were kept */
	struct bytes body;
	const char *address; /* the client's */
};

struct api_answer {
	unsigned status;
	json_t *body;		 /* the caller releases it; it is NULL if there are `rows` */
	struct row_stream *rows; /* the caller closes it */
	struct text allow;	 /* the methods that the path has, with the status 405 */
	hand_over_t *hand_over;	 /* the caller calls it, if any, once the answer has left */
};

struct api_answer api_answer(struct gateway *gateway, const struct api_request *request);

struct api_answer api_error(unsigned status, const char *cause);
