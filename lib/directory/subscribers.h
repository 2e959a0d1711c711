/*
 * Where each IMSI is registered. What an HNB says of a UE is unauthenticated (TS 25.467 5.1.2). So
 * the cell that an HNB states is kept beside the cell that the core last confirmed, and never
 * replaces it.
 */
#pragma once

#include "directory/directory.h"

struct subscriber {
	struct hash_link by_imsi;
	/* Where the core last confirmed the IMSI, and where an HNB has stated it since. */
	struct __attribute__((packed)) subscriber_place {
		uint64_t cell;		 /* or NO_CELL */
		struct worker_handle ue; /* with no handle once that context has ended */
	} places[2];
};

void subscribers_init(struct directory_table *subscribers, uint32_t capacity);
struct subscriber *subscriber_find(const struct directory *directory, imsi_t imsi);

/* Notes the location, and tells the workers that have the IMSI in other cells. */
void subscriber_located(struct directory *directory, unsigned worker,
			const struct imsi_location *location);
void subscriber_gone(struct directory *directory, unsigned worker, const struct ue_gone *gone);

/* Notes the location, and tells nobody: the earlier process has done that. */
void subscriber_restore(struct directory *directory, unsigned worker, const struct restored_ue *ue);
