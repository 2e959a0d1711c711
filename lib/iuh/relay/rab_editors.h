/*
 * What each item of a list of RABs does to the RAB's bearer, and how the item is changed
 * (TS 25.413 8.2, 8.6, 8.7 and 8.12).
 */
#pragma once

#include "iuh/bearer.h"

/* The context of an editor, for one message. */
struct assignment {
	struct shard *shard;
	struct connection *connection;
	struct rab_ids failed; /* by the gateway, which takes them out of the message */
	uint8_t causes[RANAP_MAX_RABS];
};

rab_editor *rab_editor_for(unsigned list_id, bool request);
