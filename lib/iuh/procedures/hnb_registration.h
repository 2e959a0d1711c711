/* HNB Registration (TS 25.469 8.2). Identities and cells span shards, so the directory decides. */
#pragma once

#include "iuh/hnb.h"

void registration_request(struct shard *shard, struct hnb *hnb,
			  const struct hnbap_message *request);

/* Takes the next step: asks for what is still unknown of the HNB, or else decides on it. */
void registration_proceed(struct shard *shard, struct hnb *hnb);

void registration_conclude(struct shard *shard, const struct claim_result *result);
