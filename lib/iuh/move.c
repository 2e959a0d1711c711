/* Relocation over Iurh (TS 25.467 5.7.2): a UE's connections change HNB, unseen by the core. */
#include "iuh/mobility.h"

#include "base/counters.h"
#include "iuh/bearer.h"
#include "iuh/facts.h"

#include <stdlib.h>

/* Milliseconds for which a bearer takes uplink from both HNBs. */
enum {
	TARGET_SENDS_EARLY = 30000,
	SOURCE_SENDS_LATE = 1000,
};

/* What goes from shard to shard. Its pointers mean nothing; the connections' segments follow. */
struct luggage {
	struct ue_facts facts;
	struct {
		struct connection connection; /* with no reference if there is none */
		unsigned bearer_count;
		struct bearer bearers[MAX_BEARERS_PER_CONNECTION];
	} domains[DOMAIN_COUNT];
};

void move_request(struct shard *shard, struct hnb *hnb, const struct hnbap_message *request,
		  struct verdict *verdict)
{
	const struct ue *ue =
		request->has_context_id ? ue_find(shard, hnb, request->context_id) : NULL;
	bool completes = verdict->header.procedure == HNBAP_RELOCATION_COMPLETE;

	if (!ue || !ue->imsi || ue->admission == REFUSE) {
		COUNT(iurh_relocations_refused);
		verdict_refuse(verdict, CAUSE_SEMANTIC_ERROR);
		return;
	}
	handle_t context = pool_handle(ue);

	/* What the HNB sends next may be for the connections that are about to arrive. */
	hnb->paused = true;
	message_send(&shard->to_core,
		     &(struct message){
			     .type = completes ? MESSAGE_REQUEST_MOVE : MESSAGE_PREPARE_MOVE,
			     .handle = pool_handle(hnb),
			     .move = {ue->imsi, cell_key(&hnb->cell),
				      .context_id = request->context_id, .completes = completes}},
		     completes ? BYTES_OF(context) : BYTES_OF(request->update));
}

static struct bearer *bearer_named(const struct ue *ue, const struct moving_rab *rab)
{
	const struct connection *connection = ue->connections[rab->domain];

	return connection && bearer_end_is_usable(&rab->end) ? bearer_find(connection, rab->id)
							     : NULL;
}

/* TS 25.469 8.9. Until the UE arrives, the downlink stays with the source, which forwards it. */
static bool prepare(struct shard *shard, const struct ue *ue, uint64_t target,
		    const struct tnl_update *update)
{
	for (unsigned i = 0; i < update->count; i++)
		if (i == HNBAP_MAX_MOVING_RABS || !bearer_named(ue, &update->rabs[i]))
			return false;
	for (unsigned i = 0; i < update->count; i++) {
		struct bearer *bearer = bearer_named(ue, &update->rabs[i]);

		bearer->other_hnb = update->rabs[i].end;
		bearer->other_cell = target;
		bearer->other_until = shard->now + TARGET_SENDS_EARLY;
		bearer_publish(shard, bearer);
	}
	return true;
}

/* A RAB that the target has not taken has no end there, until the core has released it. */
static void switch_bearer(struct shard *shard, struct bearer *bearer, uint64_t target)
{
	struct bearer_end source = bearer->hnb;

	bearer->hnb = bearer->other_cell == target ? bearer->other_hnb
						   : (struct bearer_end){source.address, 0};
	bearer->pending = false;
	bearer->other_hnb = source;
	bearer->other_cell = NO_CELL;
	bearer->other_until = shard->now + SOURCE_SENDS_LATE;
	bearer_publish(shard, bearer);
}

/* Returns whether it had a bearer, whose echo is then on its way. The first is its call, if any. */
static bool pack(struct shard *shard, struct ue *ue, const struct message *request,
		 struct writer *out)
{
	bool echoed = false;

	struct luggage *luggage = memset(put_space(out, sizeof(*luggage)), 0, sizeof(*luggage));

	facts_take(shard, ue, &luggage->facts);
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++) {
		struct connection *connection = ue->connections[domain];

		if (!connection || connection->state != CONNECTION_ESTABLISHED ||
		    connection->handing_in)
			continue;
		luggage->domains[domain].connection = *connection;
		put_bytes(out, (struct bytes){connection->segments, connection->segments_len});
		while (connection->bearers) {
			switch_bearer(shard, connection->bearers, request->move.cell);
			if (!echoed)
				bearer_echo(shard, connection->bearers);
			echoed = true;
			luggage->domains[domain].bearers[luggage->domains[domain].bearer_count++] =
				*connection->bearers;
			bearer_surrender(shard, connection->bearers);
		}
		connection_surrender(shard, connection, request->worker);
	}
	return echoed;
}

void move_dismiss(struct shard *shard, struct hnb *source, uint32_t context_id)
{
	WRITER(out, 64);

	if (source->state == HNB_REGISTERED)
		hnb_send(shard, source, PPID_HNBAP,
			 hnbap_encode_ue_deregister(&out, context_id, HNBAP_UE_RELOCATED));
}

void move_at_source(struct shard *shard, const struct message *message, struct bytes payload)
{
	struct ue *ue = pool_find(&shard->ues, message->move.ue);
	struct message result = *message;

	_Alignas(struct luggage)
		WRITER(out, sizeof(struct luggage) + (size_t)DOMAIN_COUNT * RANAP_MAX_SIZE);

	result.type = MESSAGE_MOVE_RESULT;
	result.move.cause = ue ? CAUSE_TRANSPORT_UNAVAILABLE : HNBAP_INVALID_UE_IDENTITY;
	result.move.refused = !ue || (!message->move.completes &&
				      !prepare(shard, ue, message->move.cell,
					       PAYLOAD_AS(struct tnl_update, payload)));
	if (!ue || !message->move.completes) {
		message_send(&shard->to_core, &result, NO_BYTES);
		return;
	}

	const struct luggage *luggage = (const void *)out.data;
	bool echoed = pack(shard, ue, message, &out);

	result.move.ue = *PAYLOAD_AS(handle_t, payload);
	result.move.connected = luggage->domains[DOMAIN_CS].connection.reference ||
				luggage->domains[DOMAIN_PS].connection.reference;
	/* This comes first, so that the directory has the UE at one HNB or the other throughout. */
	message_send(&shard->to_core, &result, written(&out));
	/* The source forwards the downlink only until it is told that the UE has left. */
	if (echoed)
		ue_free(shard, ue);
	else
		ue_deregister(shard, ue, HNBAP_UE_RELOCATED);
}

/* Without a UE, what has come is released. */
static void unpack(struct shard *shard, struct ue *ue, struct bytes payload)
{
	const struct luggage *luggage = PAYLOAD_AS(struct luggage, payload);
	const uint8_t *segments = payload.data + sizeof(*luggage);

	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++) {
		const struct connection *model = &luggage->domains[domain].connection;
		struct connection *connection =
			model->reference ? connection_adopt(shard, model) : NULL;

		if (connection && ue) {
			if (ue->connections[domain])
				connection_abandon(shard, ue->connections[domain]);
			connection_attach(shard, connection, ue);
			connection->segments_len = model->segments_len;
			connection->segments = model->segments_len
						       ? must_copy(segments, model->segments_len)
						       : NULL;
		} else if (connection) {
			connection_abandon(shard, connection);
		}
		for (unsigned i = 0; i < luggage->domains[domain].bearer_count; i++)
			bearer_adopt(shard, ue ? connection : NULL, domain,
				     &luggage->domains[domain].bearers[i]);
		segments += model->segments_len;
	}
	if (ue)
		facts_give(ue, &luggage->facts);
}

/* The directory has already noted the UE here, as the result passed it. */
static void arrive(struct shard *shard, const struct move *move, struct bytes payload)
{
	struct ue *ue = pool_find(&shard->ues, move->ue);

	unpack(shard, ue, payload);
	if (!ue) {
		ue_tell_gone(shard, move->ue, move->imsi);
		return;
	}
	COUNT(iurh_relocations);
	ue_note_announced(ue);
}

static void answer(struct shard *shard, struct hnb *hnb, const struct move *move)
{
	struct verdict verdict = {
		.header = {PDU_INITIATING, HNBAP_RELOCATION_COMPLETE, CRITICALITY_IGNORE},
		.has_header = true,
		.cause = move->cause};
	WRITER(out, 64);

	if (move->refused) {
		COUNT(iurh_relocations_refused);
		hnb->last_refusal = "a UE could not move to it: no such UE or RAB, or another CSG";
	}
	if (!move->completes)
		hnb_send(shard, hnb, PPID_HNBAP,
			 move->refused ? hnbap_encode_tnl_failure(&out, move->context_id,
								  move->cause, NULL)
				       : hnbap_encode_tnl_response(&out, move->context_id));
	else if (move->refused)
		hnb_send_error_indication(shard, hnb, &hnbap_protocol, &verdict);
}

void move_at_target(struct shard *shard, const struct message *message, struct bytes payload)
{
	struct hnb *hnb = pool_find(&shard->hnbs, message->handle);

	if (payload.len)
		arrive(shard, &message->move, payload);
	if (!hnb)
		return;
	if (hnb->state == HNB_REGISTERED)
		answer(shard, hnb, &message->move);
	hnb_resume(shard, hnb);
}
