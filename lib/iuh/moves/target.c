#include "iuh/moves/target.h"

#include "base/counters.h"
#include "iuh/facts.h"
#include "iuh/lifecycle/contexts.h"
#include "iuh/lifecycle/release.h"
#include "iuh/lifecycle/setup.h"
#include "iuh/moves/consent.h"
#include "iuh/moves/move.h"
#include "iuh/output/hnb.h"
#include "iuh/policy/ue_review.h"

/* How often an HNB may name a Context-ID that it cannot have: so many times, and then seldom. */
enum {
	WRONG_IDS_AT_ONCE = 16,
	SECONDS_PER_WRONG_ID = 10,
};

static uint32_t seconds_now(const struct shard *shard)
{
	return shard->now / 1000;
}

static unsigned guesser_index(const struct shard *shard, const struct hnb *hnb)
{
	return mix64(hnb_sender_key(shard, &hnb->peer.address) ^ shard->hnbs_by_address.seed) %
	       ARRAY_SIZE(shard->guessers);
}

/* Wrong IDs are also counted by address, so that a new association does not reset the count. */
static uint32_t wrong_ids_until(const struct shard *shard, const struct hnb *hnb)
{
	const struct guesser *guesser = &shard->guessers[guesser_index(shard, hnb)];

	return MAX(hnb->wrong_ids_until,
		   guesser->sender == hnb_sender_key(shard, &hnb->peer.address) ? guesser->until
										: 0);
}

static void note_wrong_id(struct shard *shard, struct hnb *hnb)
{
	hnb->wrong_ids_until =
		MAX(wrong_ids_until(shard, hnb), seconds_now(shard)) + SECONDS_PER_WRONG_ID;
	shard->guessers[guesser_index(shard, hnb)] =
		(struct guesser){hnb_sender_key(shard, &hnb->peer.address), hnb->wrong_ids_until};
}

static bool is_guessing(const struct shard *shard, const struct hnb *hnb)
{
	return wrong_ids_until(shard, hnb) >
	       seconds_now(shard) + (WRONG_IDS_AT_ONCE - 1) * SECONDS_PER_WRONG_ID;
}

static bool may_ask(const struct shard *shard, const struct hnb *hnb, const struct ue *registered)
{
	return registered ? registered->imsi && !ue_is_in_grace_time(registered)
			  : hnb_speaks_iurh(shard, hnb) && !is_guessing(shard, hnb);
}

void move_request(struct shard *shard, struct hnb *hnb, const struct hnbap_message *request,
		  struct verdict *verdict)
{
	const struct ue *ue = ue_find(shard, hnb, request->context_id);
	const struct move move = {.target_hnb = pool_handle(hnb),
				  .target_worker = shard->index,
				  .imsi = ue ? ue->imsi : 0,
				  .cell = cell_key(&hnb->cell),
				  .context_id = request->context_id,
				  .completes =
					  verdict->header.procedure == HNBAP_RELOCATION_COMPLETE,
				  .keeps_id = !ue};
	bool allowed = request->has_context_id && may_ask(shard, hnb, ue);

	if (allowed && move.completes && move.keeps_id)
		ue = ue_reserve_place(shard, hnb, move.context_id);
	if (!allowed || (move.completes && !ue)) {
		COUNT(iurh_relocations_refused);
		verdict_refuse(verdict, allowed ? HNBAP_OVERLOAD : CAUSE_SEMANTIC_ERROR);
		return;
	}

	const struct move_target target = {.cell = hnb_as_neighbour(hnb),
					   .identity = hnb_identity_copy(hnb),
					   .iuh_address = hnb->peer.address,
					   .speaks_iurh = hnb_speaks_iurh(shard, hnb),
					   .barred = hnb_is_barred(hnb),
					   .has_admitted =
						   ue && ue->admission < ADMIT_FOR_EMERGENCY,
					   .ue = ue ? pool_handle(ue) : 0,
					   .update = request->update};

	/* What the HNB sends next may be for the connections that are about to arrive. */
	hnb_enter(shard, hnb, hnb_registered_state(hnb_is_barred(hnb), true), "it asks for a UE");
	TELL_DIRECTORY(shard, move_request, NO_BYTES, .move = move, .target = target);
}

static void take_connection(struct shard *shard, struct ue *ue, struct connection *connection,
			    const struct connection *model, const uint8_t *segments)
{
	if (ue->connections[connection->domain])
		connection_abandon(shard, ue->connections[connection->domain]);
	connection_attach(shard, connection, ue);
	/* TS 25.468 8.2.2.1. What the source had chosen may be another connection's name here. */
	connection->hnb_connection_id =
		model->hand_in ? model->hnb_connection_id : ue_context_id(ue);
	if (model->hand_in)
		hand_in_enter(shard, connection, HAND_IN_OVER, "it has come over Iurh");
	connection->registration = model->registration;
	connection->release_commanded = model->release_commanded;
	connection->faulted = model->faulted;
	connection->segments_len = model->segments_len;
	connection->segments =
		model->segments_len ? must_copy(segments, model->segments_len) : NULL;
}

/* Adopts the moved connections and bearers, or releases them if `ue` is NULL. */
static void unpack(struct shard *shard, struct ue *ue, struct bytes payload)
{
	const struct moved_ue *moved_ue = BYTES_AS(struct moved_ue, payload);
	const uint8_t *segments = payload.data + sizeof(*moved_ue);
	handle_t hnb = ue ? pool_handle(ue->hnb) : 0;

	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++) {
		const struct connection *model = &moved_ue->domains[domain].connection;
		struct connection *connection =
			model->reference
				? connection_adopt(shard, model, hnb, "it has come over Iurh")
				: NULL;

		if (connection && ue)
			take_connection(shard, ue, connection, model, segments);
		else if (connection)
			connection_abandon(shard, connection);
		for (unsigned i = 0; i < moved_ue->domains[domain].bearer_count; i++)
			bearer_adopt(shard, ue ? connection : NULL, domain,
				     &moved_ue->domains[domain].bearers[i],
				     "it has come over Iurh");
		segments += model->segments_len;
	}
	if (ue)
		facts_give(ue, &moved_ue->facts);
}

/* The directory has already noted the UE's new cell, when it passed the result on. */
static void arrive(struct shard *shard, const struct move_result *result, struct bytes payload)
{
	const struct move *move = &result->move;
	const struct ue *at_source = &BYTES_AS(struct moved_ue, payload)->ue;
	struct ue *ue = pool_find(&shard->ues, result->target_ue);

	unpack(shard, ue, payload);
	if (!ue) {
		ue_tell_gone(shard, result->target_ue, move->imsi);
		if (move->keeps_id)
			ue_tell_id_ended(shard, move->context_id);
		return;
	}
	COUNT(iurh_relocations);
	consent_note_arrival(shard, ue, result->source_cell);
	if (move->keeps_id)
		ue_take_reserved_place(shard, ue, &at_source->registration, at_source->imsi);
	ue_note_announced(shard, ue,
			  result->references[DOMAIN_CS] || result->references[DOMAIN_PS]);
	if (move->keeps_id)
		admission_review_arrival(shard, ue, at_source);
}

static void refuse(struct shard *shard, struct hnb *hnb, const struct move *move, enum cause cause)
{
	const struct verdict verdict = {
		.header = {PDU_INITIATING, HNBAP_RELOCATION_COMPLETE, CRITICALITY_IGNORE},
		.has_header = true,
		.cause = cause};
	struct ue *place = move->keeps_id ? ue_find(shard, hnb, move->context_id) : NULL;
	WRITER(out, 64);

	COUNT(iurh_relocations_refused);
	hnb_note_refusal(shard, hnb, 0,
			 "a UE could not move to it: no such UE or RAB, another CSG, or no Iurh");
	/* A refusal for a RAB shows that the Context-ID was right, and the move allowed. */
	if (move->keeps_id && cause != CAUSE_TRANSPORT_UNAVAILABLE)
		note_wrong_id(shard, hnb);
	if (place && ue_is_unknown_to_hnb(place))
		ue_free(shard, place, "its move is refused");
	if (move->completes)
		hnb_send_error_indication(shard, hnb, &hnbap_protocol, &verdict);
	else
		hnb_send(shard, hnb, PPID_HNBAP,
			 hnbap_encode_tnl_failure(&out, move->context_id, cause, NULL));
}

void move_at_target(struct shard *shard, const struct move_result *result, struct bytes payload)
{
	struct hnb *hnb = pool_find(&shard->hnbs, result->move.target_hnb);
	const struct move *move = &result->move;
	WRITER(out, 64);

	if (payload.len)
		arrive(shard, result, payload);
	if (!hnb || !hnb_is_registered(hnb))
		return;
	hnb_enter(shard, hnb, hnb_registered_state(hnb_is_barred(hnb), false),
		  "the UE's worker has answered");
	if (result->refused)
		refuse(shard, hnb, move, result->cause);
	else if (!move->completes)
		hnb_send(shard, hnb, PPID_HNBAP, hnbap_encode_tnl_response(&out, move->context_id));
}
