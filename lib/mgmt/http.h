/* /metrics and /healthz, on the kernel's TCP. */
#pragma once

#include "runtime/gateway.h"

struct http;

/* Takes the address. Requests wait until http_serve(). */
struct http *http_open(const struct ip_endpoint *endpoint, struct failure *failure);

void http_serve(struct http *http, struct gateway *gateway);

/* The gateway's lcores must still be running. */
void http_close(struct http *http);
