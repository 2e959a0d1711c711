/* The index from areas to a shard's registered HNBs. */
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

/* The HNB's service area for broadcast. If it has named none for that, it is its ordinary one. */
uint64_t hnb_service_area(const struct hnb *hnb);

void area_walk_begin(const struct areas *areas, struct area_walk *walk, uint64_t key);

/* Returns the area's next HNB, or NULL at the end. */
struct hnb *area_walk_next(struct area_walk *walk);

/* For broadcast.report_lost_areas: an HNB is registered, or is about to leave its areas. */
void broadcast_note_served(struct shard *shard, const struct hnb *hnb);
void broadcast_note_leaving(struct shard *shard, const struct hnb *hnb);

struct area_entry *area_find(const struct areas *areas, uint64_t key);
