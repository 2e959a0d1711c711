#include "iuh/connection.h"

#include "base/counters.h"
#include "codec/sccp.h"
#include "iuh/mobility.h"
#include "iuh/redirect.h"
#include "iuh/trace.h"

#include <stdlib.h>

enum {
	MAX_WAITING = 32 * 1024,
	SWEEP_PER_POLL = 128,
	SWEEP_BACKLOG = 64 * 1024,
};

static const struct fsm_state connection_states[] = {
	[CONNECTION_NONE] = {.next = FSM_TO(CONNECTION_ROUTING) | FSM_TO(CONNECTION_ESTABLISHED)},
	[CONNECTION_ROUTING] = {"routing",
				"The core-facing lcore is choosing a node and sending the CR",
				.next = FSM_TO(CONNECTION_AWAITING_CC) | FSM_TO(CONNECTION_NONE),
				.timer = FSM_SETTING(struct config, iu.timers.connect)},
	[CONNECTION_AWAITING_CC] = {"connecting",
				    "The CC is awaited, while the timer of `routing` runs on",
				    .next = FSM_TO(CONNECTION_ESTABLISHED) |
					    FSM_TO(CONNECTION_AWAITING_RLC) |
					    FSM_TO(CONNECTION_NONE)},
	[CONNECTION_ESTABLISHED] = {"established", "RANAP passes both ways",
				    .next = FSM_TO(CONNECTION_AWAITING_RLSD) |
					    FSM_TO(CONNECTION_AWAITING_RLC) |
					    FSM_TO(CONNECTION_NONE),
				    .timer = FSM_SETTING(struct config, iu.timers.inactivity_send)},
	[CONNECTION_AWAITING_RLSD] = {"ending", "The HNB has finished, and the core should release",
				      .next = FSM_TO(CONNECTION_AWAITING_RLC) |
					      FSM_TO(CONNECTION_NONE),
				      .timer = FSM_SETTING(struct config, iu.timers.release_wait)},
	[CONNECTION_AWAITING_RLC] = {"releasing", "An RLSD has been sent or received",
				     .next = FSM_TO(CONNECTION_NONE),
				     .timer = FSM_SETTING(struct config, iu.timers.release)},
};

const struct fsm connection_fsm = {"Connection", connection_states, ARRAY_SIZE(connection_states)};

static const struct fsm_state relocation_states[] = {
	[HAND_IN_NONE] = {.next = FSM_TO(HAND_IN_OFFERED) | FSM_TO(HAND_IN_OVER)},
	[HAND_IN_OFFERED] = {"offered", "The HNB has been sent the core's RELOCATION REQUEST",
			     .next = FSM_TO(HAND_IN_PREPARED) | FSM_TO(HAND_IN_REFUSED) |
				     FSM_TO(HAND_IN_OVER),
			     .timer = FSM_SETTING(struct config, mobility.hand_in_timeout)},
	[HAND_IN_PREPARED] = {"prepared",
			      "The HNB has acknowledged it, and the core supervises the rest",
			      .next = FSM_TO(HAND_IN_REFUSED) | FSM_TO(HAND_IN_OVER)},
	[HAND_IN_REFUSED] = {"refused",
			     "The HNB has sent RELOCATION FAILURE, and the core should release",
			     .next = FSM_TO(HAND_IN_OVER),
			     .timer = FSM_SETTING(struct config, iu.timers.release_wait)},
	[HAND_IN_OVER] = {"over", "The UE has arrived, or will not",
			  .next = FSM_TO(HAND_IN_REFUSED)},
};

const struct fsm relocation_fsm = {"Relocation", relocation_states, ARRAY_SIZE(relocation_states)};

const char *connection_state_name(enum connection_state state)
{
	return fsm_shown_name(&connection_fsm, state);
}

static const struct iu_timers *timers_of(const struct shard *shard)
{
	return &shard->config->iu.timers;
}

static uint32_t elapsed(const struct shard *shard, uint32_t since)
{
	return (uint32_t)shard->now - since;
}

void connection_set_timer(struct shard *shard, struct connection *connection, uint32_t timeout)
{
	timer_start(&shard->connection_timers, &connection->timer, shard->now + timeout);
}

static struct text label(const struct connection *connection, const char *machine)
{
	const char *domain = cn_domain_name(connection->domain);

	if (connection->ue)
		return text_printf("%s %s %s", ue_label(connection->ue).chars, domain, machine);
	if (connection->imsi)
		return text_printf("UE %s %s %s", imsi_text(connection->imsi).chars, domain,
				   machine);
	return text_printf("%s %s %06x", domain, machine, connection->reference);
}

static bool is_debugged(const struct shard *shard, const struct connection *connection)
{
	if (connection->ue)
		return ue_is_debugged(shard, connection->ue);

	const struct hnb *hnb = pool_find(&shard->hnbs, connection->charged_hnb);
	return (connection->imsi && connection->imsi == shard->debugged.imsi) ||
	       (hnb && hnb_is_debugged(shard, hnb));
}

void connection_enter(struct shard *shard, struct connection *connection,
		      enum connection_state state, const char *event)
{
	uint32_t timeout = fsm_timeout(&connection_fsm, state, shard->config);

	DEBUG_ASSERT(pool_holds(&shard->connections, connection));
	FSM_TRANSITION(&connection_fsm, connection->state, state, is_debugged(shard, connection),
		       label(connection, "connection").chars, event);
	if (connection_fsm.states[state].timer.key)
		connection_set_timer(shard, connection, timeout);
}

void hand_in_enter(struct shard *shard, struct connection *connection, enum hand_in_state state,
		   const char *event)
{
	FSM_TRANSITION(&relocation_fsm, connection->hand_in, state, is_debugged(shard, connection),
		       label(connection, "relocation").chars, event);
	if (hand_in_is_timed(connection))
		connection_set_timer(shard, connection,
				     fsm_timeout(&relocation_fsm, state, shard->config));
}

void hand_in_give_up(struct shard *shard, struct connection *connection, const char *event)
{
	if (connection->hand_in)
		hand_in_enter(shard, connection, HAND_IN_OVER, event);
}

static struct uplink_name name_of(const struct connection *connection)
{
	return (struct uplink_name){connection->reference, connection->moves};
}

static void send_sccp_to(struct shard *shard, struct connection *connection, uint32_t destination,
			 struct sccp_message sccp)
{
	WRITER(out, SCCP_MAX_SIZE);

	sccp.source = connection->reference;
	sccp.destination = destination;
	connection->last_sent = shard->now;
	TELL_IU(shard, uplink_sccp, sccp_encode(&out, &sccp), name_of(connection));
	TRACE(sccp, TRACE_OUT, shard, connection, written(&out));
}

static void send_sccp(struct shard *shard, struct connection *connection, struct sccp_message sccp)
{
	send_sccp_to(shard, connection, connection->remote_reference, sccp);
}

static void send_data(struct shard *shard, struct connection *connection, struct bytes ranap)
{
	COUNT(ranap_uplink);
	for (size_t sent = 0; sent < ranap.len; sent += SCCP_MAX_DATA) {
		struct bytes segment =
			bytes_slice(ranap, sent, MIN(ranap.len - sent, SCCP_MAX_DATA));

		send_sccp(shard, connection,
			  (struct sccp_message){.type = SCCP_DT1,
						.more = sent + segment.len < ranap.len,
						.data = segment});
	}
}

static void send_release(struct shard *shard, struct connection *connection, enum sccp_cause cause)
{
	send_sccp(shard, connection, (struct sccp_message){.type = SCCP_RLSD, .cause = cause});
}

static void begin_release(struct shard *shard, struct connection *connection, enum sccp_cause cause,
			  const char *event)
{
	send_release(shard, connection, cause);
	connection->release_began = shard->now;
	connection_enter(shard, connection, CONNECTION_AWAITING_RLC, event);
}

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
	TELL_IU(shard, open_connection, ranap, .connection = pool_handle(connection),
		.routing = *routing, .traced = TRACE(follows, ue));
	COUNT(connections);
	return connection;
}

static void establish(struct shard *shard, struct connection *connection, const char *event)
{
	connection->last_sent = connection->last_received = shard->now;
	connection_enter(shard, connection, CONNECTION_ESTABLISHED, event);
	connection_set_timer(
		shard, connection,
		MIN(timers_of(shard)->inactivity_send, timers_of(shard)->inactivity_receive));
}

struct connection *connection_adopt(struct shard *shard, const struct connection *model)
{
	struct connection adopted = {
		.reference = model->reference,
		.remote_reference = model->remote_reference,
		.domain = model->node / MAX_DOMAIN_NODES,
		.node = model->node,
		.emergency = model->emergency,
		.moves = model->moves,
		.imsi = model->imsi,
		.node_epoch = model->node_epoch,
		.hnb_connection_id = model->hnb_connection_id,
	};
	bool is_void = model->node_epoch != shard->node_epochs[model->node];
	struct connection *connection = is_void ? NULL : pool_alloc(&shard->connections);

	if (!connection) {
		counter_add(is_void ? COUNTER_connections_reset : COUNTER_connections_refused_full,
			    1);
		send_release(shard, &adopted, SCCP_RELEASE_USER_ORIGINATED);
		TELL_IU(shard, free_reference, NO_BYTES, name_of(&adopted));
		return NULL;
	}
	*connection = adopted;
	hash_insert(&shard->adopted_connections, &connection->by_reference, connection->reference);
	establish(shard, connection, model->state ? "it has come over Iurh" : "CR");
	COUNT(connections);
	return connection;
}

void connection_surrender(struct shard *shard, struct connection *connection)
{
	connection->reference = 0;
	connection_free(shard, connection, "it has left over Iurh");
}

void connection_free(struct shard *shard, struct connection *connection, const char *event)
{
	struct hnb *hnb = pool_find(&shard->hnbs, connection->charged_hnb);

	connection_enter(shard, connection, CONNECTION_NONE, event);
	connection_detach(shard, connection);
	if (hnb)
		hnb->connection_count--;
	hash_remove(&connection->by_reference);
	if (connection->reference)
		TELL_IU(shard, free_reference, NO_BYTES, name_of(connection));
	timer_stop(&connection->timer);
	fifo_clear(&connection->waiting);
	free(connection->segments);
	pool_free(&shard->connections, connection);
	COUNT_BY(connections, -1);
}

/* The SCCP side is over. */
static void end(struct shard *shard, struct connection *connection, enum cause cause,
		const char *event)
{
	connection_disconnect(shard, connection, cause);
	connection_free(shard, connection, event);
}

bool connection_send(struct shard *shard, struct connection *connection, struct bytes ranap)
{
	if (connection->state == CONNECTION_ESTABLISHED) {
		send_data(shard, connection, ranap);
	} else if (fifo_size(&connection->waiting) < MAX_WAITING) {
		fifo_push(&connection->waiting, ranap, NO_BYTES);
	} else {
		COUNT(uplink_queue_overflows);
		return false;
	}
	return true;
}

/* Before the CC there is nothing to release yet; on_confirm() does it. */
void connection_abandon(struct shard *shard, struct connection *connection)
{
	if (connection->hand_in == HAND_IN_OFFERED)
		hand_in_fail(shard, connection, RANAP_CAUSE_FAILURE_IN_TARGET);
	connection_detach(shard, connection);
	if (connection->state == CONNECTION_ESTABLISHED)
		begin_release(shard, connection, SCCP_RELEASE_USER_ORIGINATED,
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
		send_data(shard, connection, ranap_encode_release_complete(&out));
	else
		COUNT(downlink_after_disconnect);
}

static void on_confirm(struct shard *shard, struct connection *connection,
		       const struct sccp_message *confirm)
{
	struct bytes ranap;

	COUNT(connections_established);
	connection->remote_reference = confirm->source;
	establish(shard, connection, "CC");
	while (fifo_pop(&connection->waiting, &ranap))
		send_data(shard, connection, ranap);
	fifo_clear(&connection->waiting);
	if (!connection->ue)
		begin_release(shard, connection, SCCP_RELEASE_USER_ORIGINATED,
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
	end(shard, connection, cause, event);
}

static void on_release(struct shard *shard, struct connection *connection,
		       const struct sccp_message *release)
{
	connection->remote_reference = release->source;
	send_sccp(shard, connection, (struct sccp_message){.type = SCCP_RLC});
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
		end(shard, connection, RUA_NETWORK_RELEASE, sccp->type == SCCP_ERR ? "ERR" : "RLC");
	} else if ((sccp->type == SCCP_CC || sccp->type == SCCP_RLSD) && !from_peer) {
		/* A CR repeated after a change of link has opened a second connection. */
		COUNT(sccp_unexpected);
		send_sccp_to(
			shard, connection, sccp->source,
			(struct sccp_message){.type = sccp->type == SCCP_CC ? SCCP_RLSD : SCCP_RLC,
					      .cause = SCCP_RELEASE_INCONSISTENT_DATA});
	} else if (sccp->type != SCCP_IT) {
		COUNT(sccp_unexpected);
	} else if (!releasing && (!from_peer || (sccp->protocol_class & 15) != SCCP_CLASS_2)) {
		/* Q.714 3.4: the two ends disagree about this connection. */
		COUNT(sccp_unexpected);
		hand_in_give_up(shard, connection, "inconsistent IT");
		connection_disconnect(shard, connection, RUA_NETWORK_RELEASE);
		begin_release(shard, connection, SCCP_RELEASE_INCONSISTENT_DATA, "inconsistent IT");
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

/* The node has forgotten the connection but its SCCP may not have, so that is told, once. */
static void reset(struct shard *shard, struct connection *connection)
{
	COUNT(connections_reset);
	if (connection->state == CONNECTION_ESTABLISHED ||
	    connection->state == CONNECTION_AWAITING_RLSD)
		send_release(shard, connection, SCCP_RELEASE_USER_ORIGINATED);
	end(shard, connection, RUA_NETWORK_RELEASE, "its node has reset it");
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

	if (connection)
		on_sccp(shard, connection, sccp);
	else
		return_downlink(shard, &downlink->connection, sccp);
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

	if (connection)
		end(shard, connection,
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

/* Q.714 3.4. Traffic only notes the time, so the timer is set for the earliest either is due. */
static void check_inactivity(struct shard *shard, struct connection *connection)
{
	const struct iu_timers *timers = timers_of(shard);
	uint32_t unheard = elapsed(shard, connection->last_received);

	if (unheard >= timers->inactivity_receive) {
		COUNT(connections_timed_out);
		connection_disconnect(shard, connection, RUA_NETWORK_RELEASE);
		begin_release(shard, connection, SCCP_RELEASE_INACTIVITY, "the node is silent");
		return;
	}
	if (elapsed(shard, connection->last_sent) >= timers->inactivity_send)
		send_sccp(shard, connection,
			  (struct sccp_message){.type = SCCP_IT, .protocol_class = SCCP_CLASS_2});
	connection_set_timer(shard, connection,
			     MIN(timers->inactivity_send - elapsed(shard, connection->last_sent),
				 timers->inactivity_receive - unheard));
}

void connection_timer_expired(struct shard *shard, struct connection *connection)
{
	const struct iu_timers *timers = timers_of(shard);

	if (hand_in_is_timed(connection) && connection->ue) {
		connection_fail(shard, connection, RUA_CONNECT_FAILED);
	} else if (connection->state == CONNECTION_ESTABLISHED) {
		check_inactivity(shard, connection);
	} else if (connection->state == CONNECTION_AWAITING_RLSD) {
		begin_release(shard, connection, SCCP_RELEASE_USER_ORIGINATED,
			      "the core has not released it in time");
	} else if (connection->state == CONNECTION_AWAITING_RLC &&
		   elapsed(shard, connection->release_began) < timers->release_give_up) {
		send_release(shard, connection, SCCP_RELEASE_USER_ORIGINATED);
		connection_set_timer(shard, connection, timers->release);
	} else {
		COUNT(connections_timed_out);
		end(shard, connection, RUA_CONNECT_FAILED, "no answer");
	}
}

/* It only creeps while its releases queue up, or they would be taken for overload. */
unsigned connections_sweep(struct shard *shard)
{
	bool creeping = fifo_size(&shard->to_iu) > SWEEP_BACKLOG;
	unsigned count = MIN(shard->sweep_left, creeping ? 1 : SWEEP_PER_POLL);

	for (unsigned i = 0; i < count; i++) {
		struct connection *connection = pool_at(&shard->connections, --shard->sweep_left);

		if (connection && connection->reference &&
		    connection->node_epoch != shard->node_epochs[connection->node])
			reset(shard, connection);
	}
	return creeping ? 0 : count;
}
