/* A move at the shard that has the UE: whether the target may have it, and what it is sent. */
#pragma once

#include "iuh/hnb.h"

/* The user plane has switched to the target, so the source can be told that the UE has left. */
void move_on_echo(struct shard *shard, const struct bearer_echoed *echoed);

void move_at_source(struct shard *shard, const struct move_request *request);
