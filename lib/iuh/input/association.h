/* An HNB's SCTP association: its beginning, its messages by protocol, and its end. */
#pragma once

#include "iuh/hnb.h"

void hnb_free(struct shard *shard, struct hnb *hnb);

/* Handles what the HNB sent while it was paused. */
void hnb_resume(struct shard *shard, handle_t handle);
