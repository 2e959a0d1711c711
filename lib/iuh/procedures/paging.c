#include "iuh/procedures/paging.h"

#include "base/counters.h"
#include "iuh/areas.h"
#include "iuh/output/hnb.h"

enum {
	PAGES_PER_POLL = 64,
	MAX_WAITING = 1 << 20,
};

static void page(struct shard *shard, struct hnb *hnb, enum cn_domain domain, struct bytes ranap)
{
	if (!throttle_admit(&hnb->overload, shard->now, shard->config->iu.timers.overload_step)) {
		COUNT(pages_throttled);
		return;
	}
	COUNT(pages_sent);
	hnb->kpis.domains[domain].pages++;
	hnb_send_rua(shard, hnb, RUA_CONNECTIONLESS_TRANSFER,
		     &(struct rua_message){.ranap = ranap});
}

void paging_page_hnb(struct shard *shard, const struct page_hnb *request, struct bytes ranap)
{
	struct hnb *hnb = hnb_find_registered(shard, request->hnb);

	if (hnb)
		page(shard, hnb, request->domain, ranap);
}

void paging_page_area(struct shard *shard, const struct page_area *request, struct bytes ranap)
{
	if (fifo_size(&shard->pages) < MAX_WAITING)
		fifo_push(&shard->pages, BYTES_OF(*request), ranap);
	else
		COUNT(paging_queue_full);
}

void paging_page_connected(struct shard *shard, const struct page_connected *request,
			   struct bytes ranap)
{
	const struct ue *ue = pool_find(&shard->ues, request->ue);

	if (ue && !ue_is_idle(ue))
		page(shard, ue->hnb, request->domain, ranap);
}

/* TS 25.467 5.6. Where neither the core nor the lists say who may be in a CSG cell, anyone may. */
static bool rules_out(const struct shard *shard, const struct hnb *hnb, imsi_t imsi,
		      struct bytes ranap)
{
	struct pdu pdu;

	if (hnb->access_mode != ACCESS_CLOSED || !imsi)
		return false;

	const struct hnb_rule *rule = shard_find_rule(shard, hnb_identity(hnb));
	if (rule_has_member(rule, imsi))
		return false;
	if (!hnb->cell.has_csg || !pdu_decode(ranap, &pdu))
		return true;

	struct bytes csg_list = pdu_find(&pdu, RANAP_IE_CSG_ID_LIST).bytes;
	return csg_list.len ? !ranap_csg_list_has(csg_list, hnb->cell.csg_id)
			    : rule && rule->member_count;
}

static void page_in_area(struct shard *shard, struct hnb *hnb, const struct page_area *request,
			 struct bytes ranap)
{
	uint64_t cell = cell_key(&hnb->cell);

	if (cell == request->paged_cells[0] || cell == request->paged_cells[1])
		return;
	if (rules_out(shard, hnb, request->imsi, ranap))
		COUNT(pages_saved);
	else
		page(shard, hnb, request->domain, ranap);
}

unsigned paging_run(struct shard *shard)
{
	struct area_walk *walk = &shard->areas.walks[WALK_PAGING];
	struct bytes record;
	unsigned count = 0;

	for (; count < PAGES_PER_POLL && fifo_peek(&shard->pages, &record); count++) {
		const struct page_area *request = BYTES_AS(struct page_area, record);

		if (!walk->begun)
			area_walk_begin(&shard->areas, walk, request->area);

		struct hnb *hnb = area_walk_next(walk);
		if (hnb)
			page_in_area(shard, hnb, request, bytes_from(record, sizeof(*request)));
		else
			fifo_pop(&shard->pages, &record);
	}
	return count;
}
