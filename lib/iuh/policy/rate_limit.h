/* How much one HNB may send (limits.message_rate). */
#pragma once

#include "iuh/hnb.h"

/* Counts one message against the HNB's rate limit. */
void hnb_charge_message(const struct shard *shard, struct hnb *hnb);
