/*
 * Admits a connection that an HNB opens, and reads what node selection needs from its first
 * message.
 */
#pragma once

#include "iuh/connection.h"

/* Opens the connection. If that is refused, it returns false and the cause for the HNB. */
bool connection_open(struct shard *shard, struct ue *ue, const struct rua_message *connect,
		     enum cause *cause);
