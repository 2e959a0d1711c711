/* Visits a shard's HNBs a few at a time: after a reload, while draining, and for stopping. */
#pragma once

#include "iuh/hnb.h"

/*
 * Visits the next HNBs, to review them or, if the gateway is draining or stopping, to dismiss them.
 * It also ends the grace times that are over, and reviews barred HNBs. Returns the work done.
 */
unsigned sweep_run(struct shard *shard);
