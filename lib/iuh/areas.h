/* The index from areas to a shard's registered HNBs, and what is delivered through it. */
#pragma once

#include "iuh/hnb.h"

struct area_entry {
	struct hash_link link;
	LIST_HEAD(, hnb) hnbs;
	enum area_level level;
	bool reported; /* the broadcast thread knows that this shard serves it */
};

void areas_init(struct areas *areas, uint32_t hnbs);
void areas_destroy(struct areas *areas);
void areas_join(struct areas *areas, struct hnb *hnb);
void areas_leave(struct areas *areas, struct hnb *hnb);

/* For broadcast. An HNB that has named no area for that is in its ordinary one. */
uint64_t hnb_service_area(const struct hnb *hnb);

void area_walk_begin(const struct areas *areas, struct area_walk *walk, uint64_t key);

/* NULL at the end. */
struct hnb *area_walk_next(struct area_walk *walk);

/* Sends connectionless RANAP to an HNB of the area, if the shard has any. */
void area_deliver(struct shard *shard, uint64_t key, struct bytes ranap);

/* paging.c and broadcast.c. A run sends a bounded number of messages, and returns its work. */
void paging_page_hnb(struct shard *shard, const struct page_hnb *request, struct bytes ranap);
void paging_page_area(struct shard *shard, const struct page_area *request, struct bytes ranap);
void paging_page_connected(struct shard *shard, const struct page_connected *request,
			   struct bytes ranap);
unsigned paging_run(struct shard *shard);
void broadcast_receive(struct shard *shard, struct hnb *hnb, struct bytes sabp);
unsigned broadcast_run(struct shard *shard);

/* For broadcast.report_lost_areas: an HNB is registered, or is about to leave its areas. */
void broadcast_note_served(struct shard *shard, const struct hnb *hnb);
void broadcast_note_leaving(struct shard *shard, const struct hnb *hnb);
