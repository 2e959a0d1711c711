/* Relocation from the core to an HNB (TS 25.467 5.1.4 and 5.9a). */
#pragma once

#include "iuh/connection.h"

/* Takes a connection that the core has opened, and offers it to the target HNB. */
void hand_in_begin(struct shard *shard, const struct hand_in *request, struct bytes ranap);

/* Whether uplink RANAP is to be dropped because it was meant for an earlier connection. */
bool hand_in_has_crossed(const struct connection *connection, struct bytes ranap);

/* Looks at uplink RANAP on a connection that the core opened. True if it has dealt with it. */
bool hand_in_intercept(struct shard *shard, struct connection *connection, struct bytes ranap);

/* Looks at the RANAP in a DISCONNECT of such a connection. True if it has dealt with it. */
bool hand_in_intercept_disconnect(struct shard *shard, struct connection *connection,
				  struct bytes ranap);
