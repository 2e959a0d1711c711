/* Answers the workers' questions about tunnels. One that has overtaken its Start waits for that. */
#pragma once

#include "radius/tunnels.h"

struct tunnel_queries {
	struct fifo waiting; /* the oldest first */
	uint64_t changes_seen;
	millis_t looked_at;
};

void tunnel_queries_add(struct tunnel_queries *queries, struct tunnels *tunnels, unsigned worker,
			const struct tunnel_query *query);

/* Answers those whose tunnel has come, and those that have waited long enough. */
void tunnel_queries_run(struct tunnel_queries *queries, struct tunnels *tunnels);
