/* Sends a connection's SCCP messages towards the core (Q.714 3). */
#pragma once

#include "codec/sccp.h"
#include "iuh/connection.h"

struct uplink_name connection_uplink_name(const struct connection *connection);
/* These fill in the message's two references. */
void connection_send_sccp_to(struct shard *shard, struct connection *connection,
			     uint32_t destination, struct sccp_message *sccp);
void connection_send_sccp(struct shard *shard, struct connection *connection,
			  struct sccp_message *sccp);
void connection_send_data(struct shard *shard, struct connection *connection, struct bytes ranap);
void connection_send_release(struct shard *shard, struct connection *connection,
			     enum sccp_cause cause);
void connection_begin_release(struct shard *shard, struct connection *connection,
			      enum sccp_cause cause, const char *event);

/* Sends RANAP to the core, or queues it. False if the queue is full. */
bool connection_send(struct shard *shard, struct connection *connection, struct bytes ranap);
