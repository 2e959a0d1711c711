/* What HNBs may know of each other, and say to each other (TS 25.467 5.7 to 5.9 and 7.3). */
#pragma once

#include "directory/cells.h"

/* Gives a cell that is registering its S-RNTI prefix, if one is free. */
void iurh_assign_prefix(struct directory *directory, struct cell_entry *entry);

void iurh_describe_neighbours(struct directory *directory, const struct neighbour_query *query);
void iurh_look_up_urnti(struct directory *directory, const struct urnti_query *query);
void iurh_route_rna(struct directory *directory, const struct uplink_rna *uplink,
		    struct bytes bytes);
