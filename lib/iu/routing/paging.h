/* Where a page goes (TS 25.467 5.6), and which node has paged which subscriber lately. */
#pragma once

#include "iu/internal.h"

void paging_records_init(struct paging_records *paged);
void paging_records_destroy(struct paging_records *paged);

/* Notes a paging response. Returns the node that paged as a set of one, or an empty set. */
uint64_t paging_answered(struct iu *iu, const struct routing *routing);

void paging_route(struct iu *iu, const struct node *node, const struct ranap_paging *paging,
		  struct bytes ranap);
