/* Copies messages that have lists of RABs, with the gateway's own transport addresses in them. */
#pragma once

#include "iuh/bearer.h"

/*
 * These two relay a message of the core, and of the HNB. False if the connection cannot go on. The
 * first also checks the RABs of `direct` mode, in which the second is not called.
 */
bool rab_relay_request(struct shard *shard, struct connection *connection, struct bytes ranap);

bool rab_relay_response(struct shard *shard, struct connection *connection, struct bytes ranap);

/* Closes the tunnels that RELOCATION COMMAND or SRNS DATA FORWARD COMMAND has opened. */
void rab_end_forwarding(struct shard *shard, struct connection *connection);

/* A RELOCATION REQUEST or ACKNOWLEDGE with the gateway's ends. Empty, and why, if a RAB fails. */
struct bytes rab_rewrite_relocation(struct shard *shard, struct connection *connection,
				    struct writer *out, struct bytes ranap,
				    enum ranap_cause *cause);
