/* Sends one command to the control socket and reads the answer. See lib/mgmt/control.h. */
#pragma once

#include "base/util.h"

#include <jansson.h>

struct client {
	FILE *gateway;
	json_t *line;
	bool done;
	struct failure failure;
};

/* Sends the words, which end with NULL. Call client_close() whether or not this succeeds. */
bool client_open(struct client *client, const char *path, const char *const *words);

/* Makes SIGINT and SIGTERM end a command that runs on. A second signal ends the program. */
void client_end_on_signals(const struct client *client);

/*
 * Returns the next line of the answer, which is valid until the next call. Returns NULL at "done",
 * at "error", and when the socket is closed.
 */
json_t *client_next(struct client *client);

/* Closes the socket, for a caller that reads `done` and `failure` itself. */
void client_disconnect(struct client *client);

/* Closes the socket, prints the reason if the command has failed, and returns the exit status. */
int client_close(struct client *client);
