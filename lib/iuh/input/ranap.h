/* Connectionless RANAP from an HNB. Only DIRECT INFORMATION TRANSFER goes on to the core. */
#pragma once

#include "iuh/connection.h"

void ranap_receive_connectionless(struct shard *shard, struct hnb *hnb, struct bytes ranap);
