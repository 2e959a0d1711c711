/*
 * A move at the shard of the HNB that asks for it. That HNB names the UE by the Context-ID that it
 * has at the source, and keeps it (TS 25.471 9.2.5). Or it has registered the UE's IMSI itself.
 */
#pragma once

#include "iuh/hnb.h"

/* Takes a TNL UPDATE REQUEST or a RELOCATION COMPLETE, and asks the source's shard. */
void move_request(struct shard *shard, struct hnb *hnb, const struct hnbap_message *request,
		  struct verdict *verdict);

void move_at_target(struct shard *shard, const struct move_result *result, struct bytes payload);
