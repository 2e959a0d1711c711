/*
 * The broadcast thread. It runs the cell broadcast service (broadcast/service.h), which uses the
 * kernel's TCP and so cannot run on an lcore, and connects it to the workers by their rings.
 */
#pragma once

#include "runtime/gateway.h"

struct broadcast;

/*
 * Starts to listen on broadcast.listen. If that key is left out, it succeeds and sets `*broadcast`
 * to NULL, for which the functions below do nothing.
 */
bool broadcast_open(struct broadcast **broadcast, const struct config *config,
		    struct failure *failure);

/* Starts the thread, for a gateway that has been launched. */
void broadcast_serve(struct broadcast *broadcast, struct gateway *gateway);

/* Ends the thread and closes its sockets. Call it before the gateway's lcores stop. */
void broadcast_close(struct broadcast *broadcast);
