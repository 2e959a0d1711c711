/* The pool that nearly every packet comes from. */
#include "net/internal.h"

#include <rte_mbuf_pool_ops.h>

static void unmap(struct rte_mempool_memhdr *chunk, void *unused)
{
	huge_unmap(chunk->addr, chunk->len);
}

static bool populate(struct rte_mempool *pool)
{
	size_t size =
		(pool->size + 1UL) * (pool->header_size + pool->elt_size + pool->trailer_size);
	char *memory = huge_map(size);

	if (rte_mempool_populate_iova(pool, memory, (uintptr_t)memory, size, unmap, NULL) > 0)
		return true;
	huge_unmap(memory, size);
	return false;
}

/* Without hugepages DPDK gives each packet a page of its own, and so a TLB miss. */
static struct rte_mempool *create_on_transparent_hugepages(const char *name, unsigned count,
							   unsigned room)
{
	struct rte_mempool *pool =
		rte_mempool_create_empty(name, count, sizeof(struct rte_mbuf) + room, MEMPOOL_CACHE,
					 sizeof(struct rte_pktmbuf_pool_private), SOCKET_ID_ANY,
					 RTE_MEMPOOL_F_NO_IOVA_CONTIG);

	if (!pool || rte_mempool_set_ops_byname(pool, rte_mbuf_best_mempool_ops(), NULL) != 0 ||
	    !populate(pool)) {
		rte_mempool_free(pool);
		return NULL;
	}
	rte_pktmbuf_pool_init(pool, NULL);
	rte_mempool_obj_iter(pool, rte_pktmbuf_init, NULL);
	return pool;
}

struct rte_mempool *net_pool_create(const char *name, unsigned count, unsigned room, int socket)
{
	return rte_eal_has_hugepages()
		       ? rte_pktmbuf_pool_create(name, count, MEMPOOL_CACHE, 0, room, socket)
		       : create_on_transparent_hugepages(name, count, room);
}

struct rte_mempool *packet_pool_create(const struct net_setup *setup, const char *name,
				       unsigned count, unsigned room, int socket)
{
	/* A driver such as virtio-user shares only DPDK's own memory with its peer. */
	for (enum port_id id = 0; id < PORT_COUNT; id++)
		if (setup->ports[id].vdev[0] &&
		    !driver_named(setup->ports[id].vdev)->takes_any_memory)
			return rte_pktmbuf_pool_create(name, count, MEMPOOL_CACHE, 0, room, socket);
	return net_pool_create(name, count, room, socket);
}
