/* How much one HNB may send (limits.message_rate). */
#pragma once

#include "iuh/hnb.h"

/* Takes one message off the HNB's allowance. */
void hnb_charge_message(const struct shard *shard, struct hnb *hnb);
