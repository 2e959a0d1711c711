/* HNBAP from an HNB. Each message goes to its procedure, and each error gets its answer. */
#pragma once

#include "iuh/ue.h"

void hnbap_receive(struct shard *shard, struct hnb *hnb, struct bytes bytes);
