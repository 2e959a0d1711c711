#include "iu/routing/paging.h"

#include "directory/subscribers.h"

enum {
	PAGING_RECORDS = 1 << 18,
};

struct paging_record {
	struct hash_link link;
	millis_t time;
	uint8_t node; /* its index in the domain */
	bool answered;
};

struct paged_areas {
	uint64_t keys[2];
	unsigned count;
};

void paging_records_init(struct paging_records *paged)
{
	size_t size = PAGING_RECORDS * sizeof(struct paging_record);

	/*
	 * The pages are touched now, or memory would grow with any load, which looks like a leak.
	 */
	paged->records = memset(lazy_map(size), 0, size);
	hash_init(&paged->table, PAGING_RECORDS);
}

void paging_records_destroy(struct paging_records *paged)
{
	lazy_unmap(paged->records, PAGING_RECORDS * sizeof(struct paging_record));
	hash_destroy(&paged->table);
}

/* The domain goes into the top three bits, which an imsi_t does not use. */
static uint64_t imsi_key(enum cn_domain domain, imsi_t imsi)
{
	return (uint64_t)domain << 63 | imsi;
}

static uint64_t tmsi_key(enum cn_domain domain, uint32_t tmsi)
{
	return (uint64_t)domain << 63 | 1ULL << 62 | tmsi;
}

static struct paging_record *find_record(const struct iu *iu, uint64_t key)
{
	return HASH_FIND(&iu->paged.table, key, struct paging_record, link);
}

/* Returns whether this repeats a page that is unanswered. */
static bool record_page(struct iu *iu, const struct node *node, uint64_t key)
{
	struct paging_record *earlier = find_record(iu, key);
	struct paging_record *record = &iu->paged.records[iu->paged.next++ % PAGING_RECORDS];
	bool repeats = earlier && !earlier->answered &&
		       iu->now - earlier->time < iu_timers(iu)->paging_repeat;

	if (earlier)
		hash_remove(&earlier->link);
	hash_remove(&record->link);
	*record = (struct paging_record){.time = iu->now, .node = node->number % MAX_DOMAIN_NODES};
	hash_insert(&iu->paged.table, &record->link, key);
	return repeats;
}

static bool is_recent(const struct iu *iu, const struct paging_record *record)
{
	return record && iu->now - record->time < iu_timers(iu)->paging;
}

uint64_t paging_answered(struct iu *iu, const struct routing *routing)
{
	struct paging_record *by_imsi = find_record(iu, imsi_key(routing->domain, routing->imsi));
	const struct paging_record *record =
		routing->has_tmsi ? find_record(iu, tmsi_key(routing->domain, routing->tmsi))
				  : NULL;

	if (by_imsi)
		by_imsi->answered = true;
	if (!is_recent(iu, record))
		record = by_imsi;
	return is_recent(iu, record) ? 1ULL << record->node : 0;
}

/* In a shared network the HNBs have registered the common PLMN, and not each operator's. */
static struct paged_areas areas_of(const struct iu *iu, const struct node *node,
				   const struct ranap_paging *paging)
{
	struct area common = paging->area;

	if (!paging->has_area)
		return (struct paged_areas){{EVERYWHERE}, 1};
	common.plmn = iu->config->gateway.plmn;
	return (struct paged_areas){{area_key(paging->area), area_key(common)},
				    1 + (paging->area.plmn != common.plmn &&
					 node_serves(node->config, paging->area.plmn))};
}

static bool lies_in(struct area area, const struct paged_areas *areas)
{
	uint64_t routing_area = area_key(area);

	area.has_rac = false;
	for (unsigned i = 0; i < areas->count; i++)
		if (areas->keys[i] == EVERYWHERE || areas->keys[i] == routing_area ||
		    areas->keys[i] == area_key(area))
			return true;
	return false;
}

/* TS 25.413 8.15.2: the paging area is only for a UE without a connection. Its worker knows. */
static void page_if_connected(struct iu *iu, struct worker_handle ue, enum cn_domain domain,
			      struct bytes ranap)
{
	if (ue.handle)
		TELL_WORKER(iu->directory, ue.worker, page_connected, ranap, ue.handle, domain);
}

/* The cell that the core last confirmed is always paged, so no other HNB can draw pages away. */
static unsigned page_own_cells(struct iu *iu, const struct ranap_paging *paging,
			       const struct paged_areas *areas, struct page_area *page,
			       struct bytes ranap)
{
	const struct subscriber *subscriber = subscriber_find(iu->directory, page->imsi);
	unsigned count = 0;

	for (unsigned i = 0; subscriber && i < ARRAY_SIZE(subscriber->places); i++) {
		const struct cell_entry *entry =
			cell_find(&iu->directory->cells, subscriber->places[i].cell);

		if (!entry || entry->cell.key == page->paged_cells[0])
			continue;
		if (!lies_in(entry->area, areas)) {
			if (!paging->non_searching)
				page_if_connected(iu, subscriber->places[i].ue, page->domain,
						  ranap);
			continue;
		}
		TELL_WORKER(iu->directory, entry->hnb.worker, page_hnb, ranap, entry->hnb.handle,
			    page->domain);
		page->paged_cells[count++] = entry->cell.key;
	}
	return count;
}

void paging_route(struct iu *iu, const struct node *node, const struct ranap_paging *paging,
		  struct bytes ranap)
{
	struct page_area page = {
		.imsi = paging->imsi, .paged_cells = {NO_CELL, NO_CELL}, .domain = node->domain};
	struct paged_areas areas = areas_of(iu, node, paging);
	bool repeats = paging->imsi && record_page(iu, node, imsi_key(node->domain, paging->imsi));
	unsigned own_cells = page_own_cells(iu, paging, &areas, &page, ranap);
	bool enough = own_cells && !repeats;

	if (paging->has_tmsi && iu->config->iu.pools[node->domain].nodes_count > 1)
		record_page(iu, node, tmsi_key(node->domain, paging->tmsi));

	int64_t spared = -(int64_t)own_cells;
	for (unsigned i = 0; i < areas.count; i++) {
		uint32_t population = cells_in_area(&iu->directory->cells, areas.keys[i]);

		spared += population;
		page.area = areas.keys[i];
		for (unsigned worker = 0;
		     population && !enough && worker < directory_workers(iu->directory); worker++)
			PASS_TO_WORKER(iu->directory, worker, page_area, &page, ranap);
	}
	COUNT_BY(pages_saved, enough ? spared : 0);
}
