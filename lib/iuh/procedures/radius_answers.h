/* What the RADIUS thread says of tunnels and AAA entries, and what follows for the HNBs. */
#pragma once

#include "iuh/hnb.h"

/* A registration that has waited for one of these two goes on. A registered HNB is judged again. */
void radius_on_tunnel(struct shard *shard, const struct tunnel_answer *answer, struct bytes name);
void radius_on_entry(struct shard *shard, const struct entry_answer *answer, struct bytes identity);

void radius_on_tunnel_ended(struct shard *shard, const struct tunnel_ended *ended);
