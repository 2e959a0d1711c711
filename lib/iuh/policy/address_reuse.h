/*
 * Protects calls when an address is given out again, and no security gateway reports that. The only
 * sign is then that another identity registers from the address, while the old association lingers.
 */
#pragma once

#include "iuh/hnb.h"

/* Releases the connections of other HNBs whose bearers lead to the address of a new registration.
 */
void address_reuse_release_calls(struct shard *shard, const struct hnb *newcomer);
