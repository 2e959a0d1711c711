#include "iuh/hnb.h"

#include "base/counters.h"

#define TO_REGISTER \
	(FSM_TO(HNB_AWAITING_TUNNEL) | FSM_TO(HNB_AWAITING_AAA) | FSM_TO(HNB_REGISTERING))
#define TO_END (FSM_TO(HNB_CLOSING) | FSM_TO(HNB_NONE))

static const struct fsm_state hnb_states[] = {
	[HNB_NONE] = {.next = FSM_TO(HNB_UNREGISTERED) | FSM_TO(HNB_IURH)},
	[HNB_UNREGISTERED] = {"unregistered", "Its association is up", .next = TO_REGISTER | TO_END,
			      .timer = FSM_SETTING(struct config, iuh.register_timeout)},
	[HNB_AWAITING_TUNNEL] =
		{"awaiting_tunnel",
		 "It has asked to register, and no tunnel that proves its identity is known yet",
		 .next = FSM_TO(HNB_AWAITING_AAA) | FSM_TO(HNB_REGISTERING) | TO_END,
		 .timer = FSM_SETTING(struct config, iuh.register_timeout)},
	[HNB_AWAITING_AAA] =
		{"awaiting_aaa",
		 "It has asked to register, and the AAA servers have been asked for its entry",
		 .next = FSM_TO(HNB_AWAITING_TUNNEL) | FSM_TO(HNB_REGISTERING) | TO_END,
		 .timer = FSM_SETTING(struct config, iuh.register_timeout)},
	[HNB_REGISTERING] = {"registering",
			     "The directory has been asked for its identity and cell, and its "
			     "messages are held",
			     .next = FSM_TO(HNB_REGISTERED) | TO_END,
			     .timer = FSM_SETTING(struct config, iuh.register_timeout)},
	[HNB_REGISTERED] = {"registered", "It is served",
			    .next = FSM_TO(HNB_AWAITING_MOVE) | FSM_TO(HNB_BARRED) | TO_REGISTER |
				    FSM_TO(HNB_UNREGISTERED) | TO_END},
	[HNB_AWAITING_MOVE] = {"awaiting_move",
			       "It has asked for a UE of another HNB, and its messages are held",
			       .next = FSM_TO(HNB_REGISTERED) | FSM_TO(HNB_BARRED_AWAITING_MOVE) |
				       TO_END,
			       .timer.fixed = HNB_MOVE_TIMEOUT, .shown_as = "registered"},
	[HNB_BARRED] = {"barred",
			"The access lists refuse it, and it stays only for its emergency calls",
			.next = FSM_TO(HNB_REGISTERED) | FSM_TO(HNB_BARRED_AWAITING_MOVE) |
				TO_REGISTER | FSM_TO(HNB_UNREGISTERED) | TO_END,
			.shown_as = "registered"},
	[HNB_BARRED_AWAITING_MOVE] = {"barred_awaiting_move",
				      "It is barred, and has asked for a UE of another HNB",
				      .next = FSM_TO(HNB_BARRED) | FSM_TO(HNB_AWAITING_MOVE) |
					      TO_END,
				      .timer.fixed = HNB_MOVE_TIMEOUT, .shown_as = "registered"},
	[HNB_CLOSING] = {"closing", "Its association is shutting down", .next = FSM_TO(HNB_NONE),
			 .timer.fixed = HNB_CLOSE_TIMEOUT},
	[HNB_IURH] = {"iurh", "This is the Iurh association of a registered HNB", .next = TO_END},
};

const struct fsm hnb_fsm = {"HNB", hnb_states, ARRAY_SIZE(hnb_states)};

const char *hnb_state_name(enum hnb_state state)
{
	return fsm_shown_name(&hnb_fsm, state);
}

struct hnb_label hnb_label(const struct hnb *hnb)
{
	struct hnb_label label;

	snprintf(label.chars, sizeof(label.chars), "HNB %.120s%sat %s",
		 hnb_identity_text(hnb_identity(hnb)).chars, hnb->identity ? " " : "",
		 ip_endpoint_text(&hnb->peer).chars);
	return label;
}

void hnb_note_rejection(struct shard *shard, const struct hnb *hnb, imsi_t imsi, const char *reason,
			uint8_t nas_cause)
{
	refusals_add(&shard->refusals, &(struct past_refusal){.reason = reason,
							      .imsi = imsi,
							      .nas_cause = nas_cause,
							      .last_at = shard->now,
							      .address = hnb->peer.address,
							      .identity = hnb_identity_copy(hnb)});
}

void hnb_note_refusal(struct shard *shard, struct hnb *hnb, imsi_t imsi, const char *reason)
{
	hnb->last_refusal = reason;
	hnb_note_rejection(shard, hnb, imsi, reason, 0);
}

struct hnb_label label_at_hnb(struct text object, const struct hnb *hnb)
{
	struct hnb_label label;

	snprintf(label.chars, sizeof(label.chars), "%s%s%.120s", object.chars,
		 hnb ? " at HNB " : "", hnb ? hnb_identity_text(hnb_identity(hnb)).chars : "");
	return label;
}

bool hnb_is_debugged(const struct shard *shard, const struct hnb *hnb)
{
	return shard->debugged.hnb.len &&
	       bytes_equal(hnb_identity_bytes(&shard->debugged.hnb), hnb_identity(hnb));
}

void hnb_enter(struct shard *shard, struct hnb *hnb, enum hnb_state state, const char *event)
{
	uint32_t timeout = fsm_timeout(&hnb_fsm, state, shard->config);
	bool was_registered = hnb_is_registered(hnb), awaited_move = hnb_awaits_move(hnb);

	DEBUG_ASSERT(pool_holds(&shard->hnbs, hnb));
	NOTE_CHANGE(shard, hnb, hnb);
	FSM_TRANSITION(&hnb_fsm, hnb->state, state, hnb_is_debugged(shard, hnb),
		       hnb_label(hnb).chars, event);
	if (!was_registered || !hnb_is_registered(hnb))
		hnb->since = shard->now;
	else if (awaited_move == hnb_awaits_move(hnb))
		return;
	else if (shard->transport->is_ending(hnb->association))
		timeout = HNB_CLOSE_TIMEOUT; /* the deadline of hnb_send() must not get lost */
	if (state == HNB_CLOSING)
		shard->transport->close(hnb->association);
	if (timeout)
		timer_start(&shard->hnb_timers, &hnb->timer, shard->now + timeout);
	else
		timer_stop(&hnb->timer);
}

void hnb_timer_expired(struct shard *shard, struct hnb *hnb)
{
	if (hnb->state == HNB_UNREGISTERED || hnb_awaits_radius(hnb) ||
	    hnb->state == HNB_REGISTERING) {
		COUNT(hnb_register_timeouts);
		HNB_LOG(INFO, hnb, "dropped: it did not register in time");
	}
	shard->transport->abort(hnb->association);
}

uint64_t hnb_sender_key(const struct shard *shard, const struct ip_address *address)
{
	if (address->family != IP_V6)
		return address->v4;
	return ip_key(ip_sender(*address, shard->config->limits.ipv6_sender_prefix),
		      shard->hnbs_by_address.seed);
}

struct hnb *hnb_of_sender(const struct shard *shard, const struct ip_address *address,
			  const struct hnb *previous)
{
	return hash_owner(
		previous ? hash_find_next(&previous->by_address)
			 : hash_find(&shard->hnbs_by_address, hnb_sender_key(shard, address)),
		offsetof(struct hnb, by_address));
}

struct hnb *hnb_at_address(const struct shard *shard, struct ip_address address,
			   const struct hnb *previous)
{
	struct hnb *hnb = hnb_of_sender(shard, &address, previous);

	while (hnb && address.family == IP_V6 && !ip_equal(hnb->peer.address, address))
		hnb = hnb_of_sender(shard, &address, hnb);
	return hnb;
}

void hnb_end_iurh(struct shard *shard, struct hnb *hnb)
{
	struct hnb *iurh = pool_find(&shard->hnbs, hnb->iurh);

	hnb->iurh = 0;
	if (iurh)
		hnb_enter(shard, iurh, HNB_CLOSING, "its HNB has left, or has opened another");
}

struct hnb *hnb_find_registered(const struct shard *shard, handle_t handle)
{
	struct hnb *hnb = pool_find(&shard->hnbs, handle);

	if (hnb && hnb_is_registered(hnb))
		return hnb;
	COUNT(hnb_not_registered);
	return NULL;
}

struct neighbour_cell hnb_as_neighbour(const struct hnb *hnb)
{
	const struct cell *cell = &hnb->cell;
	struct neighbour_cell neighbour = {.key = cell_key(cell),
					   .iurh_address = cell->iurh_address,
					   .csg_id = cell->csg_id,
					   .psc = cell->psc,
					   .ura_count = cell->ura_count,
					   .access_mode = hnb->access_mode,
					   .has_csg = cell->has_csg,
					   .has_psc = cell->has_psc};

	memcpy(neighbour.uras, cell->uras, sizeof(cell->uras));
	return neighbour;
}
