/* One command on the gateway's control socket; lib/mgmt/control.h describes the lines. */
#pragma once

#include "base/util.h"

#include <jansson.h>

struct client {
	FILE *gateway;
	json_t *line;
	bool done;
	struct failure failure;
};

/* The words end with NULL. Whether it fails or not, the client must be closed. */
bool client_open(struct client *client, const char *path, const char *const *words);

/* The next line, valid until the one after it; NULL after "done", "error" or the socket's end. */
json_t *client_next(struct client *client);

/* Unless the command was done, prints why not. Returns the exit status. */
int client_close(struct client *client);
