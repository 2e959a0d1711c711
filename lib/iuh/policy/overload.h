/* What a shard refuses when it is short of time or room. */
#pragma once

#include "iuh/hnb.h"

/* Whether there is room for another connection of the HNB. A refusal is counted. */
bool hnb_may_connect(struct shard *shard, struct hnb *hnb, bool emergency);
