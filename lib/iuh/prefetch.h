/* Brings into the cache what the shard is about to need. Nothing here changes any state. */
#pragma once

#include "iuh/shard.h"

enum {
	PREFETCH_BATCH = 32 /* the most that one call takes */
};

/* Fetches what shard_admits_packet() needs for packets from these peers. */
void shard_prefetch_peers(const struct shard *shard, const struct ip_endpoint *peers,
			  unsigned count);

/* A packet that is about to be handled. */
struct coming_packet {
	handle_t hnb;
	struct bytes message; /* from the start of its first one, if it has any */
};

/* Fetches what these packets need, and gives the association of each, or NULL. */
void shard_prefetch_senders(const struct shard *shard, const struct coming_packet *packets,
			    unsigned count, const struct association **associations);

/*
 * Fetches what the first messages of a queue from the core-facing lcore need, and returns how many
 * those are. It gives the association that each will be sent on, or NULL.
 */
unsigned shard_prefetch_messages(const struct shard *shard, struct fifo messages,
				 const struct association **associations);
