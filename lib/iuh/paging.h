/* The index from areas to a shard's registered HNBs, and the delivery of pages through it. */
#pragma once

#include "iuh/hnb.h"

void paging_init(struct paging *paging, uint32_t hnbs);
void paging_destroy(struct paging *paging);

void paging_join(struct paging *paging, struct hnb *hnb);
void paging_leave(struct paging *paging, struct hnb *hnb);

void paging_add(struct shard *shard, uint64_t area, struct bytes ranap);

/* Sends a bounded number of pages, and returns how many. */
unsigned paging_run(struct shard *shard);
