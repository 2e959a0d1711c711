/* What happens when a connection's timer runs out. */
#pragma once

#include "iuh/connection.h"

void connection_timer_expired(struct shard *shard, struct connection *connection);
