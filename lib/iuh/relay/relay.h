/* The RANAP on an open connection: what the gateway reads, changes and passes on. */
#pragma once

#include "iuh/connection.h"

/* Returns false, and counts that, for RANAP that no connection may carry. */
bool connection_may_carry(struct bytes ranap);

/* Relays an HNB's RANAP to the core. Returns false if the connection cannot go on. */
bool connection_uplink(struct shard *shard, struct connection *connection, struct bytes ranap);

void connection_downlink(struct shard *shard, struct connection *connection, struct bytes ranap);
