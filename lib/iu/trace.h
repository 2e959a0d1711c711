/* The core-facing lcore's hooks for TRACE(): the two SCCP messages of a UE that no worker sees. */
#pragma once

#include "base/trace.h"
#include "messages/to_iu.h"

/* The CR for a worker's request. */
bool trace_request(const struct open_connection *request, uint32_t point_code, struct bytes sccp);

/* A connectionless message from a node, which may page the subject. */
bool trace_unitdata(uint32_t point_code, struct bytes data, struct bytes sccp);
