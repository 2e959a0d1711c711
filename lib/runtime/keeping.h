/*
 * An lcore's part in outliving the process. With `state.folder`, it ends each round by writing its
 * records, and only then lets that round's signalling leave. Private to lib/runtime.
 */
#pragma once

#include "net/net.h"
#include "records/core_recorder.h"
#include "records/resumer.h"
#include "records/shard_recorder.h"
#include "records/usage.h"

struct lcore;

enum {
	MOST_HELD_FRAMES = 128
};

/* All zeros unless records are kept. */
struct keeping {
	struct shard_recorder *shard_recorder;
	struct usage_recorder usage_recorder;
	struct core_recorder *core_recorder;
	struct resumer *resumer; /* until the worker has restored its share */
	bool has_restored;
	bool holds_packets;
	/* A round's packets wait as frames. From the first that cannot, they wait as copies. */
	struct rte_mbuf *held_frames[MOST_HELD_FRAMES];
	unsigned held_frame_count;
	enum port_id held_port;
	struct fifo held_packets;
};

/* These are the functions of struct lcore_role, for a worker and for the core-facing lcore. */
unsigned worker_wait(struct lcore *lcore);
unsigned worker_restore(struct lcore *lcore, struct net_burst *burst);
unsigned core_facing_wait(struct lcore *lcore);
unsigned core_facing_restore(struct lcore *lcore, struct net_burst *burst);

void keeping_hold_packet(struct lcore *lcore, const struct net_flow *flow, struct bytes packet);

/* These end a round: they write the records, and then pass on its packets and messages. */
void worker_commit(struct lcore *lcore);
void core_facing_commit(struct lcore *lcore);

void keeping_destroy(struct keeping *keeping);
