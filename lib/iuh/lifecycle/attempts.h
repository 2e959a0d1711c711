/*
 * New connections that wait for the worker to have time. One costs little until the core has been
 * asked for it, and much afterwards. So a worker that is behind holds ordinary ones back, and calls
 * in progress and emergencies pass them. A connection that waits here is in CONNECTION_ROUTING.
 */
#pragma once

#include "iuh/connection.h"

/* Asks the Iu logic to open the connection, at once or when its turn has come. */
void attempt_submit(struct shard *shard, const struct open_connection *request, struct bytes ranap);

/* The core has confirmed a connection, so the next attempt may follow. */
void attempts_note_confirm(struct shard *shard);

/* Passes on or refuses the oldest attempt if its turn has come, and returns 1 if so. */
unsigned attempts_run(struct shard *shard);

/* How long the oldest has waited. It is 0 while only few wait, as after a short stall. */
millis_t attempts_delay(const struct shard *shard);
