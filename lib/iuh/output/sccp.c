#include "iuh/output/sccp.h"

#include "base/counters.h"
#include "iuh/trace.h"

enum {
	MAX_WAITING = 32 * 1024,
};

struct uplink_name connection_uplink_name(const struct connection *connection)
{
	return (struct uplink_name){connection->reference, connection->moves};
}

void connection_send_sccp_to(struct shard *shard, struct connection *connection,
			     uint32_t destination, struct sccp_message *sccp)
{
	WRITER(out, SCCP_MAX_SIZE);

	sccp->source = connection->reference;
	sccp->destination = destination;
	connection->last_sent = shard->now;
	TELL_IU(shard, uplink_sccp, sccp_encode(&out, sccp), connection_uplink_name(connection));
	TRACE(sccp, TRACE_OUT, shard, connection, written(&out));
}

void connection_send_sccp(struct shard *shard, struct connection *connection,
			  struct sccp_message *sccp)
{
	connection_send_sccp_to(shard, connection, connection->remote_reference, sccp);
}

void connection_send_data(struct shard *shard, struct connection *connection, struct bytes ranap)
{
	COUNT(ranap_uplink);
	for (size_t sent = 0; sent < ranap.len; sent += SCCP_MAX_DATA) {
		struct bytes segment =
			bytes_slice(ranap, sent, MIN(ranap.len - sent, SCCP_MAX_DATA));

		connection_send_sccp(shard, connection,
				     &(struct sccp_message){.type = SCCP_DT1,
							    .more = sent + segment.len < ranap.len,
							    .data = segment});
	}
}

void connection_send_release(struct shard *shard, struct connection *connection,
			     enum sccp_cause cause)
{
	connection_send_sccp(shard, connection,
			     &(struct sccp_message){.type = SCCP_RLSD, .cause = cause});
}

void connection_begin_release(struct shard *shard, struct connection *connection,
			      enum sccp_cause cause, const char *event)
{
	connection_send_release(shard, connection, cause);
	connection->release_began = shard->now;
	connection_enter(shard, connection, CONNECTION_AWAITING_RLC, event);
}

bool connection_send(struct shard *shard, struct connection *connection, struct bytes ranap)
{
	if (!ranap.len) {
		COUNT(messages_too_long);
	} else if (connection->state == CONNECTION_ESTABLISHED) {
		connection_send_data(shard, connection, ranap);
	} else if (fifo_size(&connection->waiting) < MAX_WAITING) {
		fifo_push(&connection->waiting, ranap, NO_BYTES);
	} else {
		COUNT(uplink_queue_overflows);
		return false;
	}
	return true;
}
