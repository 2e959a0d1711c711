/* What the core and the Iu logic say about a connection (Q.714 3). */
#pragma once

#include "iuh/connection.h"

void connection_receive_sccp(struct shard *shard, const struct downlink_sccp *downlink,
			     struct bytes sccp);
void connection_on_routed(struct shard *shard, const struct connection_routed *routed,
			  struct bytes first);
void connection_on_refused(struct shard *shard, const struct connection_refused *refusal);
void connection_on_reset(struct shard *shard, const struct reset_connection *request);
void connection_on_fence(struct shard *shard, const struct fence *fence);
void connections_on_node_reset(struct shard *shard, const struct reset_node *request);

/* Clears a bounded number of the connections of nodes that were reset; returns the work done. */
unsigned connections_sweep(struct shard *shard);
