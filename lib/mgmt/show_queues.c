/* show queues: how full the rings, the backlogs behind them and the pools are. */
#include "mgmt/listing.h"

#include "mgmt/health.h"

#include <rte_mempool.h>

struct depth {
	const char *name, *kind;
	uint64_t used, capacity;
};

struct depths {
	struct depth items[16];
	unsigned count;
};

static void add(struct depths *depths, struct depth depth)
{
	depths->items[depths->count++] = depth;
}

static struct depth pool_depth(const char *name, const struct pool *pool)
{
	return (struct depth){name, "pool", pool->in_use, pool->capacity};
}

static struct depth ring_depth(const char *name, const struct channel *channel)
{
	return (struct depth){name, "ring", rte_ring_count(channel->ring),
			      rte_ring_get_capacity(channel->ring)};
}

static struct depth backlog_depth(const char *name, size_t octets)
{
	return (struct depth){name, "backlog", octets, CHANNEL_CONGESTED};
}

static void add_worker(struct depths *depths, const struct lcore *lcore)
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

static void add_core_facing(struct depths *depths, const struct iu *iu)
{
	size_t longest = 0;

	for (unsigned i = 0; i < iu->config->lcores.workers_count; i++)
		longest = MAX(longest, fifo_size(&iu->directory->to_workers[i]));
	add(depths, backlog_depth("for_workers", longest));
	add(depths, (struct depth){"hnbs", "pool", iu->directory->cells.entries.in_use,
				   iu->config->limits.hnbs});
	add(depths, (struct depth){"references", "pool", iu->references.in_use,
				   iu->config->limits.connections});
}

static void capture(struct lcore *lcore, void *depths)
{
	unsigned capacity, used = net_handoff_depth(lcore->net, &capacity);

	add(depths, (struct depth){"handoff", "ring", used, capacity});
	if (lcore->shard)
		add_worker(depths, lcore);
	if (lcore->iu)
		add_core_facing(depths, lcore->iu);
}

static json_t *depth_json(json_t *lcore, struct depth depth)
{
	/* clang-format off */
	return json_pack("{so ss ss sI sI sf}",
		"lcore", lcore,
		"name", depth.name,
		"kind", depth.kind,
		"used", (json_int_t)depth.used,
		"capacity", (json_int_t)depth.capacity,
		"percent", 100.0 * (double)depth.used / (double)MAX(depth.capacity, 1));
	/* clang-format on */
}

static void list_packet_pool(struct rte_mempool *pool, void *query)
{
	query_add(query, depth_json(json_null(),
				    (struct depth){pool->name, "mbufs",
						   rte_mempool_in_use_count(pool), pool->size}));
}

/* A stuck lcore is left out, so that the others can still be seen. */
static void list_queues(struct query *query)
{
	for (unsigned i = 0; i < query->gateway->lcore_count; i++) {
		struct depths depths = {0};

		if (lcore_is_alive(query->gateway->lcores[i]))
			lcore_call(query->gateway->lcores[i], capture, &depths);
		for (unsigned item = 0; item < depths.count; item++)
			query_add(query, depth_json(json_integer(i), depths.items[item]));
	}
	rte_mempool_walk(list_packet_pool, query);
}

const struct listing queue_listing = {"queues", "lcore name kind used capacity percent",
				      list_queues};
