/* The command `show queues`: how full the rings, the backlogs behind them and the pools are. */
#include "mgmt/listing.h"

#include <rte_mempool.h>

static json_t *depth_json(json_t *lcore, struct queue_depth depth)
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
	query_add(query,
		  depth_json(json_null(),
			     (struct queue_depth){pool->name, "mbufs",
						  rte_mempool_in_use_count(pool), pool->size}));
}

/* A stuck lcore is left out, so that the others can still be seen. */
static void list_queues(struct query *query)
{
	for (unsigned i = 0; i < inspect_lcore_count(query->gateway); i++) {
		if (!inspect_is_alive(query->gateway, i))
			continue;

		struct queue_depths depths = inspect_queues(query->gateway, i);
		for (unsigned item = 0; item < depths.count; item++)
			query_add(query, depth_json(json_integer(i), depths.items[item]));
	}
	rte_mempool_walk(list_packet_pool, query);
}

const struct listing queue_listing = {"queues", "lcore name kind used capacity percent",
				      list_queues, "Lists the rings, backlogs and pools."};
