/* Ends an HNB's registration (TS 25.469 8.3). */
#pragma once

#include "iuh/hnb.h"

/* A random back-off in seconds, so that HNBs that were refused together return apart. */
unsigned registration_backoff(struct shard *shard);

/* Releases all that the HNB holds. The caller then sets the HNB's next state. */
void registration_end(struct shard *shard, struct hnb *hnb);

/* De-registers an HNB and closes its association. Only the cause overload has a back-off. */
void registration_dismiss(struct shard *shard, struct hnb *hnb, enum cause cause, unsigned backoff,
			  const char *reason);

/* Ends its registration and its associations, and sends nothing more to its address. */
void registration_cut_off(struct shard *shard, struct hnb *hnb, const char *reason);

void registration_replaced(struct shard *shard, handle_t handle);
