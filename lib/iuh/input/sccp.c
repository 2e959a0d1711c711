#include "iuh/input/sccp.h"

#include "base/counters.h"
#include "codec/sccp.h"
#include "iuh/lifecycle/attempts.h"
#include "iuh/lifecycle/release.h"
#include "iuh/lifecycle/setup.h"
#include "iuh/output/sccp.h"
#include "iuh/relay/redirect.h"
#include "iuh/relay/relay.h"
#include "iuh/trace.h"

#include <stdlib.h>

enum {
	SWEEP_PER_POLL = 32,
	SWEEP_BACKLOG = 64 * 1024,
};

static void on_data(struct shard *shard, struct connection *connection, struct bytes data,
		    bool more)
{
	if (connection->segments_len + data.len > RANAP_MAX_SIZE) {
		COUNT(ranap_not_relayable);
		connection_fail(shard, connection, RUA_NETWORK_RELEASE);
		return;
	}
	if (!more && !connection->segments) {
		connection_downlink(shard, connection, data);
		return;
	}
	NOTE_CHANGE(shard, connection, connection);
	connection->segments =
		must_realloc(connection->segments, connection->segments_len + data.len);
	memcpy(connection->segments + connection->segments_len, data.data, data.len);
	connection->segments_len += data.len;
	if (more)
		return;
	connection_downlink(shard, connection,
			    (struct bytes){connection->segments, connection->segments_len});
	free(connection->segments);
	connection->segments = NULL;
	connection->segments_len = 0;
}

/* After a hand-in has failed there is no HNB to complete the release, so the gateway does. */
static void on_data_without_hnb(struct shard *shard, struct connection *connection,
				struct bytes data)
{
	WRITER(out, 16);

	if (connection->hand_in && connection->state == CONNECTION_AWAITING_RLSD &&
	    ranap_initiates(data) == RANAP_IU_RELEASE)
		connection_send_data(shard, connection, ranap_encode_release_complete(&out));
	else
		COUNT(downlink_after_disconnect);
}

static void on_confirm(struct shard *shard, struct connection *connection,
		       const struct sccp_message *confirm)
{
	struct bytes ranap;

	COUNT(connections_established);
	attempts_note_confirm(shard);
	connection->remote_reference = confirm->source;
	connection_establish(shard, connection, "CC");
	while (fifo_pop(&connection->waiting, &ranap))
		connection_send_data(shard, connection, ranap);
	fifo_clear(&connection->waiting);
	if (!connection->ue)
		connection_begin_release(shard, connection, SCCP_RELEASE_USER_ORIGINATED,
					 "its RUA side has ended");
	else if (confirm->data.len)
		connection_downlink(shard, connection, confirm->data);
}

/* CREF and RLSD may carry a last message. Whatever it leads to, the core is sent no more. */
static void end_with(struct shard *shard, struct connection *connection, struct bytes data,
		     enum cause cause, const char *event)
{
	connection_enter(shard, connection, CONNECTION_AWAITING_RLC, event);
	hand_in_give_up(shard, connection, event);
	if (data.len && connection->ue)
		connection_downlink(shard, connection, data);
	connection_end(shard, connection, cause, event);
}

static void on_release(struct shard *shard, struct connection *connection,
		       const struct sccp_message *release)
{
	connection->remote_reference = release->source;
	connection_send_sccp(shard, connection, &(struct sccp_message){.type = SCCP_RLC});
	end_with(shard, connection, release->data, RUA_NETWORK_RELEASE, "RLSD");
}

static void on_sccp_before_confirm(struct shard *shard, struct connection *connection,
				   const struct sccp_message *sccp)
{
	if (sccp->type == SCCP_CC) {
		on_confirm(shard, connection, sccp);
	} else if (sccp->type == SCCP_RLSD) {
		on_release(shard, connection, sccp);
	} else if (sccp->type == SCCP_CREF || sccp->type == SCCP_ERR) {
		COUNT(connections_refused_by_core);
		connection_note_refusal(shard, connection,
					"the core node has refused the connection");
		if (connection->redirect && !sccp->data.len)
			redirect_after_refusal(shard, connection);
		end_with(shard, connection, sccp->data, RUA_CONNECT_FAILED,
			 "the node has refused it");
	} else {
		COUNT(sccp_unexpected);
	}
}

static void on_sccp_after_confirm(struct shard *shard, struct connection *connection,
				  const struct sccp_message *sccp)
{
	bool from_peer = sccp->source == connection->remote_reference;
	bool releasing = connection->state == CONNECTION_AWAITING_RLC;

	if (!releasing)
		connection->last_received = shard->now;
	if (sccp->type == SCCP_DT1 && connection->ue) {
		on_data(shard, connection, sccp->data, sccp->more);
	} else if (sccp->type == SCCP_DT1) {
		on_data_without_hnb(shard, connection, sccp->data);
	} else if (sccp->type == SCCP_RLSD && from_peer) {
		on_release(shard, connection, sccp);
	} else if (sccp->type == SCCP_ERR || (sccp->type == SCCP_RLC && from_peer && releasing)) {
		connection_end(shard, connection, RUA_NETWORK_RELEASE,
			       sccp->type == SCCP_ERR ? "ERR" : "RLC");
	} else if ((sccp->type == SCCP_CC || sccp->type == SCCP_RLSD) && !from_peer) {
		/* A CR repeated after a change of link has opened a second connection. */
		COUNT(sccp_unexpected);
		connection_send_sccp_to(
			shard, connection, sccp->source,
			&(struct sccp_message){.type = sccp->type == SCCP_CC ? SCCP_RLSD : SCCP_RLC,
					       .cause = SCCP_RELEASE_INCONSISTENT_DATA});
	} else if (sccp->type != SCCP_IT) {
		COUNT(sccp_unexpected);
	} else if (!releasing && (!from_peer || (sccp->protocol_class & 15) != SCCP_CLASS_2)) {
		/* Q.714 3.4: the two ends disagree about this connection. */
		COUNT(sccp_unexpected);
		hand_in_give_up(shard, connection, "inconsistent IT");
		connection_disconnect(shard, connection, RUA_NETWORK_RELEASE);
		connection_begin_release(shard, connection, SCCP_RELEASE_INCONSISTENT_DATA,
					 "inconsistent IT");
	}
}

static void on_sccp(struct shard *shard, struct connection *connection, struct bytes bytes)
{
	struct sccp_message sccp;

	TRACE(sccp, TRACE_IN, shard, connection, bytes);
	if (!sccp_decode(bytes, &sccp) || (sccp.type == SCCP_DT1 && !sccp.data.len))
		COUNT(sccp_malformed);
	else if (connection->state == CONNECTION_AWAITING_CC)
		on_sccp_before_confirm(shard, connection, &sccp);
	else
		on_sccp_after_confirm(shard, connection, &sccp);
}

static void on_routed(struct shard *shard, struct connection *connection,
		      const struct downlink_name *name, struct bytes first)
{
	struct fifo later = connection->waiting;
	struct bytes ranap;

	connection_enter(shard, connection, CONNECTION_AWAITING_CC,
			 config_node(shard->config, name->node)->name);
	connection->reference = name->reference;
	connection->node = name->node;
	connection->node_epoch = shard->node_epochs[name->node];
	if (!first.len) {
		COUNT(ranap_uplink);
		return;
	}
	connection->waiting = (struct fifo){0};
	fifo_push(&connection->waiting, first, NO_BYTES);
	while (fifo_pop(&later, &ranap))
		fifo_push(&connection->waiting, ranap, NO_BYTES);
	fifo_clear(&later);
}

/* The node has forgotten the connection, but its SCCP may not have. It gets a single RLSD. */
static void reset(struct shard *shard, struct connection *connection)
{
	COUNT(connections_reset);
	if (connection->state == CONNECTION_ESTABLISHED ||
	    connection->state == CONNECTION_AWAITING_RLSD)
		connection_send_release(shard, connection, SCCP_RELEASE_USER_ORIGINATED);
	connection_end(shard, connection, RUA_NETWORK_RELEASE, "its node has reset it");
}

static struct connection *find(const struct shard *shard, const struct downlink_name *name)
{
	return name->handle ? pool_find(&shard->connections, name->handle)
			    : HASH_FIND(&shard->adopted_connections, name->reference,
					struct connection, by_reference);
}

/* The connection has ended or moved while the message was in the ring. */
static void return_downlink(struct shard *shard, const struct downlink_name *name,
			    struct bytes sccp)
{
	TELL_IU(shard, returned_downlink, sccp, name->reference, name->node, name->moves);
}

void connection_receive_sccp(struct shard *shard, const struct downlink_sccp *downlink,
			     struct bytes sccp)
{
	struct connection *connection = find(shard, &downlink->connection);

	if (!connection) {
		return_downlink(shard, &downlink->connection, sccp);
		return;
	}
	if (connection->state == CONNECTION_AWAITING_CC)
		connection->point_code = downlink->connection.point_code;
	on_sccp(shard, connection, sccp);
}

void connection_on_routed(struct shard *shard, const struct connection_routed *routed,
			  struct bytes first)
{
	struct connection *connection = find(shard, &routed->connection);

	if (connection)
		on_routed(shard, connection, &routed->connection, first);
	else
		TELL_IU(shard, free_reference, NO_BYTES,
			{.reference = routed->connection.reference});
}

void connection_on_refused(struct shard *shard, const struct connection_refused *refusal)
{
	struct connection *connection = pool_find(&shard->connections, refusal->connection);

	if (!connection)
		return;
	connection_note_refusal(shard, connection,
				refusal->overloaded ? "the core or its links are overloaded"
						    : "no core node can take the connection");
	connection_end(shard, connection,
		       refusal->overloaded ? CAUSE_PROCESSING_OVERLOAD : RUA_CONNECT_FAILED,
		       "no node takes it");
}

void connection_on_reset(struct shard *shard, const struct reset_connection *request)
{
	struct connection *connection = find(shard, &request->connection);

	if (connection)
		reset(shard, connection);
	else
		return_downlink(shard, &request->connection, NO_BYTES);
}

void connection_on_fence(struct shard *shard, const struct fence *fence)
{
	TELL_IU(shard, fence_reached, NO_BYTES, {fence->reference, fence->moves});
}

void connections_on_node_reset(struct shard *shard, const struct reset_node *request)
{
	shard->node_epochs[request->node]++;
	shard->sweep_left = shard->connections.touched;
}

/* The sweep slows down while its releases queue up, or they would be taken for overload. */
unsigned connections_sweep(struct shard *shard)
{
	bool is_slowed = fifo_size(&shard->to_iu) > SWEEP_BACKLOG;
	unsigned count =
		MIN(shard->sweep_left, is_slowed ? 1 : shard_job_steps(shard, SWEEP_PER_POLL));

	for (unsigned i = 0; i < count; i++) {
		struct connection *connection = pool_at(&shard->connections, --shard->sweep_left);

		if (connection && connection->reference &&
		    connection->node_epoch != shard->node_epochs[connection->node])
			reset(shard, connection);
	}
	return is_slowed ? 0 : count;
}
