/*
 * Brings into the cache what the shard is about to need. Each function lists the associations that
 * will be used, at most PREFETCH_BATCH, and returns how many.
 */
#pragma once

#include "iuh/shard.h"

enum {
	PREFETCH_BATCH = 32
};

/* For packets from up to PREFETCH_BATCH addresses. */
unsigned shard_prefetch_peers(const struct shard *shard, const struct ip_address *peers,
			      unsigned count, const struct association **associations);

/* For the first PREFETCH_BATCH messages of a queue. */
unsigned shard_prefetch_messages(const struct shard *shard, struct fifo messages,
				 const struct association **associations);
