/* An HNB's SCTP association: its beginning, its messages by protocol, and its end. */
#pragma once

#include "iuh/hnb.h"

/* `registered` is the HNB whose Iurh association this is, or NULL. Returns NULL without room. */
struct hnb *hnb_create(struct shard *shard, struct association *association,
		       const struct ip_endpoint *peer, struct hnb *registered);
void hnb_free(struct shard *shard, struct hnb *hnb);

/* Handles what the HNB sent while its input was held, unless its state still holds that. */
void hnb_resume(struct shard *shard, handle_t handle);
