/* UEs that come to an HNB with their connections: from the core, or from another HNB over Iurh. */
#pragma once

#include "iuh/connection.h"

/* hand_in.c */
void hand_in_begin(struct shard *shard, const struct hand_in *request, struct bytes ranap);

/*
 * These look at uplink RANAP on a connection that the core opened, the second at what a DISCONNECT
 * carries. They return true if they have dealt with it.
 */
bool hand_in_intercept(struct shard *shard, struct connection *connection, struct bytes ranap);
bool hand_in_intercept_disconnect(struct shard *shard, struct connection *connection,
				  struct bytes ranap);

/* Whether uplink RANAP is to be dropped because it was meant for an earlier connection. */
bool hand_in_has_crossed(const struct connection *connection, struct bytes ranap);

/* Lets go of the HNB's side, sends RELOCATION FAILURE, and waits for the core to release. */
void hand_in_fail(struct shard *shard, struct connection *connection, enum ranap_cause cause);

/* TNL UPDATE and RELOCATION COMPLETE go from the target's shard to the source's; see move.h. */
void move_request(struct shard *shard, struct hnb *hnb, const struct hnbap_message *request,
		  struct verdict *verdict);
void move_at_source(struct shard *shard, const struct move_request *request);
void move_at_target(struct shard *shard, const struct move_result *result, struct bytes payload);
void move_on_echo(struct shard *shard, const struct bearer_echoed *echoed);

/* consent.c: looks at the RNA that an HNB sends through the gateway. */
void consent_note_rna(struct shard *shard, const struct hnb *sender, struct bytes bytes);
