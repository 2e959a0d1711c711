/* The HTTP server for /metrics and /healthz. It uses the kernel's TCP, and threads of its own. */
#pragma once

#include "runtime/gateway.h"

struct http;

/* Listens on the address. Requests are not answered until http_serve() is called. */
struct http *http_open(const struct ip_endpoint *endpoint, struct failure *failure);

void http_serve(struct http *http, struct gateway *gateway);

/* Stops the server. Call it before the gateway's lcores stop. */
void http_close(struct http *http);
