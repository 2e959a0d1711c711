/* What a shard refuses when it is short of time or room. */
#pragma once

#include "codec/nas.h"
#include "iuh/ue.h"

/* The HNB's word for an emergency counts unless the UE itself asks for an ordinary service. */
static inline bool connect_is_emergency(const struct rua_message *connect,
					const struct nas_summary *nas)
{
	return nas->emergency || (connect->emergency && !nas->ordinary_service);
}

/* At OVERLOAD_CONNECTIONS: whether to refuse a CONNECT. If so, that is counted and reported. */
bool overload_refuses(struct shard *shard, struct hnb *hnb, const struct rua_message *connect);

/* Whether there is room for another connection at the UE's HNB. A refusal is counted. */
bool ue_may_connect(struct shard *shard, const struct ue *ue, bool emergency);
