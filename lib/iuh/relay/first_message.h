/*
 * Admits a connection that an HNB opens, and reads what node selection needs from its first
 * message.
 */
#pragma once

#include "iuh/connection.h"

/* Returns false, and the cause for the HNB, if it is refused. */
bool connection_open(struct shard *shard, struct ue *ue, const struct rua_message *connect,
		     enum cause *cause);
