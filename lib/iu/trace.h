/* The core-facing lcore's hooks for TRACE(): the two SCCP messages of a UE that no worker sees. */
#pragma once

#include "base/trace.h"
#include "messages/to_iu.h"

/* Traces the CR that is sent for a worker's request. */
bool trace_request(const struct open_connection *request, uint32_t point_code, struct bytes sccp);

/* Traces a node's connectionless message if it pages the traced subscriber. */
bool trace_unitdata(uint32_t point_code, struct bytes data, struct bytes sccp);
