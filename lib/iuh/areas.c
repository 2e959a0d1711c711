#include "iuh/areas.h"

void areas_init(struct areas *areas, uint32_t hnbs)
{
	pool_init(&areas->pool, sizeof(struct area_entry), AREA_LEVELS * hnbs);
	hash_init(&areas->by_key, hnbs);
}

void areas_destroy(struct areas *areas)
{
	pool_destroy(&areas->pool);
	hash_destroy(&areas->by_key);
}

struct area_entry *area_find(const struct areas *areas, uint64_t key)
{
	return HASH_FIND(&areas->by_key, key, struct area_entry, link);
}

uint64_t hnb_service_area(const struct hnb *hnb)
{
	const struct cell *cell = &hnb->cell;

	return service_area_key(cell->area.plmn, cell->area.lac,
				cell->has_broadcast_sac ? cell->broadcast_sac : cell->sac);
}

static uint64_t key_at(const struct hnb *hnb, enum area_level level)
{
	struct area area = hnb->cell.area;

	if (level == LEVEL_SERVICE_AREA)
		return hnb_service_area(hnb);
	area.has_rac = level == LEVEL_ROUTING_AREA;
	return level == LEVEL_EVERYWHERE ? EVERYWHERE : area_key(area);
}

void areas_join(struct areas *areas, struct hnb *hnb)
{
	for (enum area_level level = 0; level < AREA_LEVELS; level++) {
		struct area_entry *area = area_find(areas, key_at(hnb, level));

		if (!area) {
			area = pool_alloc(&areas->pool); /* there is one per HNB and level */
			area->level = level;
			hash_insert(&areas->by_key, &area->link, key_at(hnb, level));
		}
		hnb->areas[level].area = area;
		LIST_INSERT_HEAD(&area->hnbs, hnb, areas[level].link);
	}
}

void areas_leave(struct areas *areas, struct hnb *hnb)
{
	for (struct area_walk *walk = areas->walks; walk < areas->walks + WALKS; walk++)
		if (walk->next == hnb)
			area_walk_next(walk);
	for (enum area_level level = 0; level < AREA_LEVELS; level++) {
		struct area_entry *area = hnb->areas[level].area;

		LIST_REMOVE(hnb, areas[level].link);
		if (LIST_EMPTY(&area->hnbs)) {
			hash_remove(&area->link);
			pool_free(&areas->pool, area);
		}
	}
}

void area_walk_begin(const struct areas *areas, struct area_walk *walk, uint64_t key)
{
	const struct area_entry *area = area_find(areas, key);

	*walk = (struct area_walk){area ? LIST_FIRST(&area->hnbs) : NULL, area ? area->level : 0,
				   true};
}

struct hnb *area_walk_next(struct area_walk *walk)
{
	struct hnb *hnb = walk->next;

	walk->next = hnb ? LIST_NEXT(hnb, areas[walk->level].link) : NULL;
	walk->begun = hnb;
	return hnb;
}

void broadcast_note_served(struct shard *shard, const struct hnb *hnb)
{
	const struct broadcast_config *config = &shard->config->broadcast;
	struct area_entry *area = hnb->areas[LEVEL_SERVICE_AREA].area;

	if (!config->report_lost_areas || !config->listen.port || area->reported)
		return;
	area->reported = true;
	TELL_BROADCAST(shard, area_served, NO_BYTES, area->link.key);
}

void broadcast_note_leaving(struct shard *shard, const struct hnb *hnb)
{
	const struct area_entry *area = hnb->areas[LEVEL_SERVICE_AREA].area;

	if (area->reported && LIST_FIRST(&area->hnbs) == hnb &&
	    !LIST_NEXT(hnb, areas[LEVEL_SERVICE_AREA].link))
		TELL_BROADCAST(shard, area_left, NO_BYTES, area->link.key,
			       shard->config->broadcast.report_lost_areas);
}
