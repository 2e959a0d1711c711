/* The HTTP API on management.api: its connections, its token and its limits. */
#pragma once

#include "runtime/gateway.h"

struct api;

/* Fails if api_open() would fail for the token or the files for TLS. */
bool api_check(const struct config *config, struct failure *failure);

/* Listens on the address. Requests are not answered until api_serve() is called. */
struct api *api_open(const struct config *config, struct failure *failure);

/* These do nothing for NULL. Close the API before the gateway's lcores stop. */
void api_serve(struct api *api, struct gateway *gateway);
void api_close(struct api *api);
