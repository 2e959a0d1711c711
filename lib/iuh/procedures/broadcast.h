/*
 * SABP on Iuh (TS 25.467 7.1). Each HNB is asked about its own area alone, and speaks only for
 * that.
 */
#pragma once

#include "iuh/hnb.h"

/* Sends a bounded number of requests. Returns the work done. */
unsigned broadcast_run(struct shard *shard);

void broadcast_receive(struct shard *shard, struct hnb *hnb, struct bytes sabp);
