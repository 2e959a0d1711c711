/* Visits a shard's HNBs a few at a time: after a reload, while draining, and for stopping. */
#pragma once

#include "iuh/hnb.h"

/* Goes on with the sweep, and ends the grace times that are over. Returns the work done. */
unsigned admission_run(struct shard *shard);
