#include "iuh/input/timers.h"

#include "base/counters.h"
#include "codec/sccp.h"
#include "iuh/lifecycle/release.h"
#include "iuh/output/sccp.h"

static uint32_t elapsed(const struct shard *shard, uint32_t since)
{
	return (uint32_t)shard->now - since;
}

/* Q.714 3.4. Traffic only notes the time, so the timer is set for the earliest either is due. */
static void check_inactivity(struct shard *shard, struct connection *connection)
{
	const struct iu_timers *timers = &shard->config->iu.timers;
	uint32_t unheard = elapsed(shard, connection->last_received);

	if (unheard >= timers->inactivity_receive) {
		COUNT(connections_timed_out);
		connection_disconnect(shard, connection, RUA_NETWORK_RELEASE);
		connection_begin_release(shard, connection, SCCP_RELEASE_INACTIVITY,
					 "the node is silent");
		return;
	}
	if (elapsed(shard, connection->last_sent) >= timers->inactivity_send)
		connection_send_sccp(
			shard, connection,
			&(struct sccp_message){.type = SCCP_IT, .protocol_class = SCCP_CLASS_2});
	connection_set_timer(shard, connection,
			     MIN(timers->inactivity_send - elapsed(shard, connection->last_sent),
				 timers->inactivity_receive - unheard));
}

void connection_timer_expired(struct shard *shard, struct connection *connection)
{
	const struct iu_timers *timers = &shard->config->iu.timers;

	if (hand_in_is_timed(connection) && connection->ue) {
		connection_fail(shard, connection, RUA_CONNECT_FAILED);
	} else if (connection->state == CONNECTION_ESTABLISHED) {
		check_inactivity(shard, connection);
	} else if (connection->state == CONNECTION_AWAITING_RLSD) {
		connection_begin_release(shard, connection, SCCP_RELEASE_USER_ORIGINATED,
					 "the core has not released it in time");
	} else if (connection->state == CONNECTION_AWAITING_RLC &&
		   elapsed(shard, connection->release_began) < timers->release_give_up) {
		connection_send_release(shard, connection, SCCP_RELEASE_USER_ORIGINATED);
		connection_set_timer(shard, connection, timers->release);
	} else {
		COUNT(connections_timed_out);
		connection_end(shard, connection, RUA_CONNECT_FAILED, "no answer");
	}
}
