/* An HNB's SCTP association: its beginning, its messages by protocol, and its end. */
#pragma once

#include "iuh/hnb.h"

void hnb_free(struct shard *shard, struct hnb *hnb);

/* Handles what the HNB sent while its input was held, unless its state still holds that. */
void hnb_resume(struct shard *shard, handle_t handle);
