/* Pages in one cell or in an area. A large area takes several rounds, while other areas wait. */
#pragma once

#include "iuh/ue.h"

void paging_page_hnb(struct shard *shard, const struct page_hnb *request, struct bytes ranap);
void paging_page_area(struct shard *shard, const struct page_area *request, struct bytes ranap);
void paging_page_connected(struct shard *shard, const struct page_connected *request,
			   struct bytes ranap);

/* Sends a bounded number of the pages for areas. Returns the work done. */
unsigned paging_run(struct shard *shard);
