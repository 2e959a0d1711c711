/* Ends an HNB's registration (TS 25.469 8.3). */
#pragma once

#include "iuh/hnb.h"

/* Seconds. The spread keeps HNBs that were refused together from returning together. */
unsigned registration_backoff(struct shard *shard);

/* Releases all that the HNB holds. The caller gives it its next state. */
void registration_end(struct shard *shard, struct hnb *hnb);

/* De-registers it and closes its association. The back-off goes with the cause overload. */
void registration_dismiss(struct shard *shard, struct hnb *hnb, enum cause cause, unsigned backoff,
			  const char *reason);

/* Ends its registration and its associations, and sends nothing more to its address. */
void registration_cut_off(struct shard *shard, struct hnb *hnb, const char *reason);

void registration_replaced(struct shard *shard, handle_t handle);
