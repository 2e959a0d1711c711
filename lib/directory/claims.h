/* The directory's part in HNB registration: no two HNBs have the same identity or cell. */
#pragma once

#include "directory/cells.h"

void claims_decide(struct directory *directory, unsigned worker, const struct claim_cell *request,
		   struct bytes identity);
void claims_restore(struct directory *directory, unsigned worker, const struct restored_cell *cell,
		    struct bytes identity);
void claims_change_mode(struct directory *directory, unsigned worker,
			const struct cell_mode_changed *change);
void claims_release(struct directory *directory, unsigned worker,
		    const struct release_cell *release);
void claims_release_all(struct directory *directory);
