/*
 * Restores one worker's share of what an earlier process has left, which may have had any number
 * of workers. Each worker reads all records and takes its own, so they all work at once and share
 * nothing. Bearers are relayed again before anything else is done.
 *
 * Until every worker has finished, a shard must get neither packets nor messages.
 */
#pragma once

#include "iuh/shard.h"

struct record_set;
struct resumer;

struct resumer_host {
	void *context;
	/* The index of the worker that gets the packets from an HNB's address. */
	unsigned (*worker_of)(void *context, struct ip_address address);
	/* Like sctp_resume(). */
	struct association *(*resume)(void *context, const struct ip_endpoint *peer, bool is_iurh,
				      const struct association_numbers *numbers, handle_t hnb);
};

/* The shard must be empty. `epoch` is the time since 1970 at which shard->now was 0. */
struct resumer *resumer_create(struct shard *shard, const struct record_set *saved,
			       const struct resumer_host *host, uint64_t epoch);
void resumer_destroy(struct resumer *resumer);

/* Reads at most `budget` records. Returns true once all is restored. */
bool resumer_run(struct resumer *resumer, unsigned budget);
