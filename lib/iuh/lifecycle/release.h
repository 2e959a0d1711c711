/* The ways in which a connection ends. Its RUA side may end before its SCCP side. */
#pragma once

#include "iuh/connection.h"

/* Forgets a connection without bearers, which goes on under another worker. */
void connection_remove_moved(struct shard *shard, struct connection *connection);

void connection_free(struct shard *shard, struct connection *connection, const char *event);

/* Disconnects the RUA side and frees the connection, once its SCCP side is over. */
void connection_end(struct shard *shard, struct connection *connection, enum cause cause,
		    const char *event);

/* The HNB has let go of the connection, so it is released towards the core at once. */
void connection_abandon(struct shard *shard, struct connection *connection);

/* The HNB has let go of the connection, and the core is given time to release it. */
void connection_await_release(struct shard *shard, struct connection *connection);

/* Releases both sides. */
void connection_fail(struct shard *shard, struct connection *connection, enum cause cause);

/* Lets go of the HNB's side, sends RELOCATION FAILURE, and waits for the core to release. */
void hand_in_fail(struct shard *shard, struct connection *connection, enum ranap_cause cause);

/* Ends the RUA side, if it is up, with a DISCONNECT to the HNB. */
void connection_disconnect(struct shard *shard, struct connection *connection, enum cause cause);

/* Ends the RUA side, if it is up, without telling the HNB. */
void connection_detach(struct shard *shard, struct connection *connection);

/* Has a barred HNB reviewed in the next round, as one of its emergency calls has ended. */
void admission_review_later(struct shard *shard, const struct hnb *hnb);
