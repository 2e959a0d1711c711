#include "iuh/lifecycle/setup.h"

#include "base/counters.h"
#include "codec/sccp.h"
#include "iuh/lifecycle/attempts.h"
#include "iuh/output/sccp.h"
#include "iuh/trace.h"

struct connection *connection_create(struct shard *shard, struct ue *ue,
				     const struct routing *routing, struct bytes ranap)
{
	struct connection *connection = pool_alloc(&shard->connections);

	if (!connection) {
		COUNT(connections_refused_full);
		return NULL;
	}
	connection->domain = routing->domain;
	connection->emergency = routing->emergency;
	connection_attach(shard, connection, ue);
	connection_enter(shard, connection, CONNECTION_ROUTING, "RUA CONNECT");
	attempt_submit(
		shard,
		&(struct open_connection){pool_handle(connection), *routing, TRACE(follows, ue)},
		ranap);
	COUNT(connections);
	return connection;
}

void connection_establish(struct shard *shard, struct connection *connection, const char *event)
{
	connection->last_sent = connection->last_received = shard->now;
	connection_enter(shard, connection, CONNECTION_ESTABLISHED, event);
	connection_set_timer(shard, connection,
			     MIN(shard->config->iu.timers.inactivity_send,
				 shard->config->iu.timers.inactivity_receive));
}

struct connection *connection_adopt(struct shard *shard, const struct connection *model,
				    handle_t hnb, const char *event)
{
	struct connection adopted = {
		.reference = model->reference,
		.remote_reference = model->remote_reference,
		.domain = model->node / MAX_DOMAIN_NODES,
		.node = model->node,
		.point_code = model->point_code,
		.emergency = model->emergency,
		.moves = model->moves,
		.hnb = hnb,
		.imsi = model->imsi,
		.node_epoch = model->node_epoch,
		.hnb_connection_id = model->hnb_connection_id,
	};
	bool is_void = model->node_epoch != shard->node_epochs[model->node];
	struct connection *connection = is_void ? NULL : pool_alloc(&shard->connections);

	if (!connection) {
		counter_add(is_void ? COUNTER_connections_reset : COUNTER_connections_refused_full,
			    1);
		connection_send_release(shard, &adopted, SCCP_RELEASE_USER_ORIGINATED);
		TELL_IU(shard, free_reference, NO_BYTES, connection_uplink_name(&adopted));
		return NULL;
	}
	*connection = adopted;
	hash_insert(&shard->adopted_connections, &connection->by_reference, connection->reference);
	connection_establish(shard, connection, event);
	COUNT(connections);
	return connection;
}
