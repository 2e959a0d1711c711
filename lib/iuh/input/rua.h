/* RUA from an HNB (TS 25.468 8). */
#pragma once

#include "iuh/connection.h"

void rua_receive(struct shard *shard, struct hnb *hnb, struct bytes bytes);
