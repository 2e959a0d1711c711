/* The broadcast thread: TCP to the cell broadcast centres, and rings to the workers. */
#pragma once

#include "runtime/gateway.h"

struct broadcast;

/* Listens, if the settings say so; `*broadcast` is NULL if they do not, which the others accept. */
bool broadcast_open(struct broadcast **broadcast, const struct config *config,
		    struct failure *failure);
void broadcast_serve(struct broadcast *broadcast, struct gateway *gateway);

/* The gateway's lcores must still be running, if it has been served. */
void broadcast_close(struct broadcast *broadcast);
