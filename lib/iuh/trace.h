/* A worker's hooks for TRACE(): which messages belong to the HNB or subscriber that is traced. */
#pragma once

#include "base/trace.h"
#include "iuh/connection.h"

bool trace_iuh(enum trace_direction direction, const struct shard *shard, const struct hnb *hnb,
	       uint32_t ppid, struct bytes message);

bool trace_sccp(enum trace_direction direction, const struct shard *shard,
		const struct connection *connection, struct bytes sccp);

/* Whether the UE is the traced subscriber, or is at the traced HNB. */
bool trace_follows(const struct ue *ue);

/* Notes a traced connection that is losing its UE, so that its release is traced too. */
bool trace_detach(const struct connection *connection);
