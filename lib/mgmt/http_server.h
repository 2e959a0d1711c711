/*
 * What the metrics port and the API share: an HTTP server on the kernel's TCP, with a thread for
 * each connection. When there are many connections, a new one takes the place of the one that has
 * been idle longest, so idle ones keep nobody out. Private to lib/mgmt.
 */
#pragma once

#include "base/address.h"

#include <microhttpd.h>

enum {
	HTTP_USUAL_CONNECTIONS = 128, /* beyond these, idle ones are closed */
	HTTP_MAX_CONNECTIONS = 256,
	HTTP_IDLE_SECONDS = 60,
};

struct http_server;

/* Listens on the address. `key` names the setting in messages. */
struct http_server *http_server_open(const char *key, const struct ip_endpoint *endpoint,
				     struct failure *failure);

struct http_service {
	/* It is given paths and queries as they came, with any %NN still in them. */
	MHD_AccessHandlerCallback answer;
	MHD_RequestCompletedCallback complete; /* optional */
	void *context;
	const char *certificate, *private_key; /* as PEM, for TLS; else NULL */
};

void http_server_start(struct http_server *server, const struct http_service *service);

/* Keeps the connection from counting as idle, until its present request has been answered. */
void http_server_hold(struct http_server *server, struct MHD_Connection *connection);

/* Waits for the requests that are being answered. It does nothing for NULL. */
void http_server_close(struct http_server *server);
