#include "iuh/paging.h"

#include "base/counters.h"

enum {
	PAGES_PER_POLL = 128,
	MAX_WAITING = 1 << 20,
};

struct paging_area {
	struct hash_link link;
	LIST_HEAD(, hnb) hnbs;
	enum area_level level;
};

void paging_init(struct paging *paging, uint32_t hnbs)
{
	pool_init(&paging->areas, sizeof(struct paging_area), AREA_LEVELS * hnbs);
	hash_init(&paging->by_key, hnbs);
}

void paging_destroy(struct paging *paging)
{
	pool_destroy(&paging->areas);
	hash_destroy(&paging->by_key);
	fifo_clear(&paging->waiting);
}

static struct paging_area *find_area(const struct paging *paging, uint64_t key)
{
	return HASH_FIND(&paging->by_key, key, struct paging_area, link);
}

static uint64_t key_at(struct area area, enum area_level level)
{
	area.has_rac = level == LEVEL_ROUTING_AREA;
	return level == LEVEL_EVERYWHERE ? EVERYWHERE : area_key(area);
}

void paging_join(struct paging *paging, struct hnb *hnb)
{
	for (enum area_level level = 0; level < AREA_LEVELS; level++) {
		uint64_t key = key_at(hnb->cell.area, level);
		struct paging_area *area = find_area(paging, key);

		if (!area) {
			area = pool_alloc(
				&paging->areas); /* there is one for every HNB and level */
			area->level = level;
			hash_insert(&paging->by_key, &area->link, key);
		}
		hnb->areas[level].area = area;
		LIST_INSERT_HEAD(&area->hnbs, hnb, areas[level].link);
	}
}

/* Moves on to the next HNB, and after the last one to the next page. */
static void advance(struct paging *paging)
{
	struct bytes done;

	paging->next = paging->next ? LIST_NEXT(paging->next, areas[paging->level].link) : NULL;
	if (!paging->next)
		fifo_pop(&paging->waiting, &done);
}

void paging_leave(struct paging *paging, struct hnb *hnb)
{
	if (paging->next == hnb)
		advance(paging);
	for (enum area_level level = 0; level < AREA_LEVELS; level++) {
		struct paging_area *area = hnb->areas[level].area;

		LIST_REMOVE(hnb, areas[level].link);
		if (LIST_EMPTY(&area->hnbs)) {
			hash_remove(&area->link);
			pool_free(&paging->areas, area);
		}
	}
}

void paging_add(struct shard *shard, uint64_t area, struct bytes ranap)
{
	if (fifo_size(&shard->paging.waiting) < MAX_WAITING)
		fifo_push(&shard->paging.waiting, BYTES_OF(area), ranap);
	else
		COUNT(paging_queue_full);
}

static void page(struct shard *shard, struct hnb *hnb, struct bytes ranap)
{
	if (!throttle_admit(&hnb->overload, shard->now, shard->config->iu.timers.overload_step)) {
		COUNT(pages_throttled);
		return;
	}
	COUNT(pages_sent);
	hnb_send_rua(shard, hnb, RUA_CONNECTIONLESS_TRANSFER,
		     &(struct rua_message){.ranap = ranap});
}

unsigned paging_run(struct shard *shard)
{
	struct paging *paging = &shard->paging;
	struct bytes record;
	unsigned count = 0;
	uint64_t key;

	for (; count < PAGES_PER_POLL && fifo_peek(&paging->waiting, &record); count++) {
		memcpy(&key, record.data, sizeof(key));

		const struct paging_area *area = paging->next ? NULL : find_area(paging, key);
		if (area) {
			paging->next = LIST_FIRST(&area->hnbs);
			paging->level = area->level;
		}
		if (paging->next)
			page(shard, paging->next, bytes_from(record, sizeof(key)));
		advance(paging);
	}
	return count;
}
