/* Measures how full an lcore's rings, the backlogs behind them, and its pools are. */
#include "runtime/internal.h"

static void add(struct queue_depths *depths, struct queue_depth depth)
{
	depths->items[depths->count++] = depth;
}

static struct queue_depth pool_depth(const char *name, const struct pool *pool)
{
	return (struct queue_depth){name, "pool", pool->in_use, pool->capacity};
}

static struct queue_depth ring_depth(const char *name, const struct channel *channel)
{
	return (struct queue_depth){name, "ring", rte_ring_count(channel->ring),
				    rte_ring_get_capacity(channel->ring)};
}

static struct queue_depth backlog_depth(const char *name, size_t octets)
{
	return (struct queue_depth){name, "backlog", octets, CHANNEL_CONGESTED};
}

static void add_worker(struct queue_depths *depths, const struct lcore *lcore)
{
	const struct shard *shard = lcore->shard;
	const struct worker_channels *channels = &lcore->gateway->channels[shard->index];

	add(depths, ring_depth("to_core", &channels->to_iu));
	add(depths, ring_depth("to_directory", &channels->to_directory));
	add(depths, ring_depth("from_core", &channels->from_core));
	add(depths, ring_depth("to_user_plane", &channels->to_user_plane));
	add(depths, ring_depth("from_user_plane", &channels->from_user_plane));
	add(depths, backlog_depth("for_core", fifo_size(&shard->to_iu)));
	add(depths, backlog_depth("for_directory", fifo_size(&shard->to_directory)));
	add(depths, backlog_depth("pages", fifo_size(&shard->pages)));
	add(depths, pool_depth("associations", &shard->hnbs));
	add(depths, pool_depth("ues", &shard->ues));
	add(depths, pool_depth("connections", &shard->connections));
	add(depths, pool_depth("bearers", &shard->bearers));
}

static void add_core_facing(struct queue_depths *depths, const struct iu *iu)
{
	size_t longest = 0;

	for (unsigned i = 0; i < iu->config->lcores.workers_count; i++)
		longest = MAX(longest, fifo_size(&iu->directory->to_workers[i]));
	add(depths, backlog_depth("for_workers", longest));
	add(depths, (struct queue_depth){"hnbs", "pool", iu->directory->cells.entries.in_use,
					 iu->config->limits.hnbs});
	add(depths, (struct queue_depth){"references", "pool", iu->references.in_use,
					 iu->config->limits.connections});
}

static void measure(struct lcore *lcore, void *depths)
{
	unsigned capacity, used = net_handoff_depth(lcore->net, &capacity);

	add(depths, (struct queue_depth){"handoff", "ring", used, capacity});
	if (lcore->shard)
		add_worker(depths, lcore);
	if (lcore->iu)
		add_core_facing(depths, lcore->iu);
}

struct queue_depths inspect_queues(struct gateway *gateway, unsigned lcore)
{
	struct queue_depths depths = {0};

	lcore_call(gateway->lcores[lcore], measure, &depths);
	return depths;
}
