#include "iuh/connection.h"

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

void connection_set_timer(struct shard *shard, struct connection *connection, uint32_t timeout)
{
	timer_start(&shard->connection_timers, &connection->timer, shard->now + timeout);
}

/* A UE that is coming over Iurh learns its IMSI after its connections have. */
static imsi_t imsi_of(const struct connection *connection)
{
	return connection->ue && connection->ue->imsi ? connection->ue->imsi : connection->imsi;
}

struct hnb_label connection_label(const struct shard *shard, const struct connection *connection,
				  const char *part)
{
	const char *domain = cn_domain_name(connection->domain);
	struct text name;

	if (imsi_of(connection))
		name = text_printf("UE %s %s %s", imsi_text(imsi_of(connection)).chars, domain,
				   part);
	else if (connection->ue)
		name = text_printf("%s %s %s", ue_label(connection->ue).chars, domain, part);
	else
		name = text_printf("%s %s %06x", domain, part, connection->reference);
	return label_at_hnb(name, pool_find(&shard->hnbs, connection->hnb));
}

bool connection_is_debugged(const struct shard *shard, const struct connection *connection)
{
	if (shard->debugged.imsi && imsi_of(connection) == shard->debugged.imsi)
		return true;

	const struct hnb *hnb =
		shard->debugged.hnb.len ? pool_find(&shard->hnbs, connection->hnb) : NULL;
	return hnb && hnb_is_debugged(shard, hnb);
}

void connection_enter(struct shard *shard, struct connection *connection,
		      enum connection_state state, const char *event)
{
	uint32_t timeout = fsm_timeout(&connection_fsm, state, shard->config);

	DEBUG_ASSERT(pool_holds(&shard->connections, connection));
	NOTE_CHANGE(shard, connection, connection);
	FSM_TRANSITION(&connection_fsm, connection->state, state,
		       connection_is_debugged(shard, connection),
		       connection_label(shard, connection, "connection").chars, event);
	if (connection_fsm.states[state].timer.key)
		connection_set_timer(shard, connection, timeout);
}

void hand_in_enter(struct shard *shard, struct connection *connection, enum hand_in_state state,
		   const char *event)
{
	NOTE_CHANGE(shard, connection, connection);
	FSM_TRANSITION(&relocation_fsm, connection->hand_in, state,
		       connection_is_debugged(shard, connection),
		       connection_label(shard, connection, "relocation").chars, event);
	if (hand_in_is_timed(connection))
		connection_set_timer(shard, connection,
				     fsm_timeout(&relocation_fsm, state, shard->config));
}

void hand_in_give_up(struct shard *shard, struct connection *connection, const char *event)
{
	if (connection->hand_in)
		hand_in_enter(shard, connection, HAND_IN_OVER, event);
}

void connection_note_refusal(struct shard *shard, const struct connection *connection,
			     const char *reason)
{
	if (connection->ue)
		hnb_note_refusal(shard, connection->ue->hnb, connection->ue->imsi, reason);
}

void connection_attach(struct shard *shard, struct connection *connection, struct ue *ue)
{
	DEBUG_ASSERT(pool_holds(&shard->ues, ue) && !connection->ue);
	connection->ue = ue;
	connection->hnb = pool_handle(ue->hnb);
	connection->is_charged = true;
	ue->hnb->connection_count++;
	ue->connections[connection->domain] = connection;
	ue_touch(shard, ue);
}
