/* UE Registration (TS 25.469 8.4). */
#pragma once

#include "iuh/ue.h"

void ue_reject(struct shard *shard, struct hnb *hnb, const struct ue_identity *identity,
	       enum cause cause, const struct verdict *verdict);
void ue_register(struct shard *shard, struct hnb *hnb, const struct ue_registration *request);
