#include "iuh/lifecycle/release.h"

#include "base/counters.h"
#include "codec/ranap_relocation.h"
#include "codec/sccp.h"
#include "iuh/bearer.h"
#include "iuh/facts.h"
#include "iuh/lifecycle/redirect_state.h"
#include "iuh/output/hnb.h"
#include "iuh/output/sccp.h"
#include "iuh/trace.h"

#include <stdlib.h>

void connection_remove_moved(struct shard *shard, struct connection *connection)
{
	connection->reference = 0;
	connection_free(shard, connection, "it has left over Iurh");
}

void connection_free(struct shard *shard, struct connection *connection, const char *event)
{
	struct hnb *hnb = pool_find(&shard->hnbs, connection->hnb);

	connection_enter(shard, connection, CONNECTION_NONE, event);
	connection_detach(shard, connection);
	if (hnb && connection->is_charged)
		hnb->connection_count--;
	hash_remove(&connection->by_reference);
	if (connection->reference)
		TELL_IU(shard, free_reference, NO_BYTES, connection_uplink_name(connection));
	timer_stop(&connection->timer);
	fifo_clear(&connection->waiting);
	free(connection->segments);
	pool_free(&shard->connections, connection);
	COUNT_BY(connections, -1);
}

void connection_end(struct shard *shard, struct connection *connection, enum cause cause,
		    const char *event)
{
	connection_disconnect(shard, connection, cause);
	connection_free(shard, connection, event);
}

/* Before the CC there is nothing to release yet; the release follows when the CC comes. */
void connection_abandon(struct shard *shard, struct connection *connection)
{
	if (connection->hand_in == HAND_IN_OFFERED)
		hand_in_fail(shard, connection, RANAP_CAUSE_FAILURE_IN_TARGET);
	connection_detach(shard, connection);
	if (connection->state == CONNECTION_ESTABLISHED)
		connection_begin_release(shard, connection, SCCP_RELEASE_USER_ORIGINATED,
					 "its RUA side has ended");
}

void connection_await_release(struct shard *shard, struct connection *connection)
{
	connection_detach(shard, connection);
	if (connection->state == CONNECTION_ESTABLISHED)
		connection_enter(shard, connection, CONNECTION_AWAITING_RLSD,
				 "its RUA side has ended");
}

void connection_fail(struct shard *shard, struct connection *connection, enum cause cause)
{
	connection_disconnect(shard, connection, cause);
	connection_abandon(shard, connection);
}

void hand_in_fail(struct shard *shard, struct connection *connection, enum ranap_cause cause)
{
	WRITER(out, 32);

	COUNT(hand_ins_failed);
	hand_in_enter(shard, connection, HAND_IN_OVER, "the gateway has sent RELOCATION FAILURE");
	connection_send(shard, connection, ranap_encode_relocation_failure(&out, cause));
	connection_await_release(shard, connection);
}

void connection_disconnect(struct shard *shard, struct connection *connection, enum cause cause)
{
	if (!connection->ue)
		return;
	redirect_give_up(shard, connection);
	hnb_send_rua(shard, connection->ue->hnb, RUA_DISCONNECT,
		     &(struct rua_message){.domain = connection->domain,
					   .context_id = ue_context_id(connection->ue),
					   .cause = cause});
	connection_detach(shard, connection);
}

void connection_detach(struct shard *shard, struct connection *connection)
{
	if (!connection->ue)
		return;
	NOTE_CHANGE(shard, connection, connection);
	TRACE(detach, connection);
	redirect_end(connection);
	while (connection->bearers)
		bearer_free(shard, connection->bearers);
	facts_note_end(shard, connection);
	if (connection->emergency && hnb_is_barred(connection->ue->hnb))
		admission_review_later(shard, connection->ue->hnb);
	/* After a redirection, the UE already points to the new connection. */
	if (connection->ue->connections[connection->domain] == connection)
		connection->ue->connections[connection->domain] = NULL;
	ue_touch(shard, connection->ue);
	connection->imsi = connection->ue->imsi;
	connection->ue = NULL;
}

void admission_review_later(struct shard *shard, const struct hnb *hnb)
{
	handle_t handle = pool_handle(hnb);

	fifo_push(&shard->barred_to_review, BYTES_OF(handle), NO_BYTES);
}
