/*
 * How a model HNB takes what the gateway sends. RUA names a connection only by its context, so a
 * message that has crossed one of the HNB's own may be about an earlier connection. The HNB then
 * disconnects, and both sides agree again.
 */
#include "messages.h"

#include "codec/ranap_relocation.h"

static struct context *context_with(struct station *station, uint32_t id)
{
	for (unsigned i = 0; i < SUBSCRIBERS; i++)
		if (station->contexts[i].id == id)
			return &station->contexts[i];
	return NULL;
}

static void forget_context(struct context *context)
{
	*context = (struct context){.changed_at = context->changed_at};
}

/* The gateway replaces a context only if it can tell that it is the same UE's. */
static void give_context(struct station *station, struct context *context, uint32_t id,
			 bool by_tmsi)
{
	if (context->id == id)
		return;
	if (context->id &&
	    (by_tmsi || context->by_tmsi || world.has_moved[context - station->contexts]))
		station_end_context(station, context);
	forget_context(context);
	context->id = id;
	context->by_tmsi = by_tmsi;
}

/* A Context-ID that has left may have come back since the gateway sent this. */
static void on_deregistration(struct station *station, struct context *context, uint32_t handled)
{
	if (context && handled < context->changed_at &&
	    world.has_moved[context - station->contexts])
		station_end_context(station, context);
	else if (context)
		forget_context(context);
}

/* A refused UE loses any context that it had. */
static void on_ue_answer(struct station *station, const struct pdu *pdu, uint32_t context_id)
{
	struct aper in = pdu_find(pdu, HNBAP_IE_UE_IDENTITY);
	struct ue_identity identity = {0};

	ue_identity_read(&in, &identity);

	bool by_tmsi = !ue_identity_imsi(&identity);
	unsigned subscriber = by_tmsi ? MIN(ue_identity_bytes(&identity).data[4], SUBSCRIBERS)
				      : subscriber_of(ue_identity_imsi(&identity));
	EXPECT(subscriber < SUBSCRIBERS, "the gateway answers for an unknown UE");
	if (subscriber == SUBSCRIBERS || station->state != STATION_REGISTERED)
		return;
	if (pdu->header.type == PDU_SUCCESSFUL)
		give_context(station, &station->contexts[subscriber], context_id, by_tmsi);
	else if (station->contexts[subscriber].id)
		station_end_context(station, &station->contexts[subscriber]);
}

static void receive_hnbap(struct station *station, struct bytes message, uint32_t handled)
{
	struct pdu pdu;

	if (!pdu_decode(message, &pdu))
		broken("the gateway sends malformed HNBAP");

	struct aper in = pdu_find(&pdu, HNBAP_IE_CONTEXT_ID);
	uint32_t context_id = aper_uint(&in, 3);
	if (pdu_is(&pdu, PDU_SUCCESSFUL, HNBAP_HNB_REGISTER))
		station->state = STATION_REGISTERED;
	else if (pdu_is(&pdu, PDU_INITIATING, HNBAP_HNB_DEREGISTER))
		station_forget_all(station);
	else if (pdu.header.procedure == HNBAP_UE_REGISTER)
		on_ue_answer(station, &pdu, context_id);
	else if (pdu_is(&pdu, PDU_INITIATING, HNBAP_UE_DEREGISTER))
		on_deregistration(station, context_with(station, context_id), handled);
}

/* TS 25.467 5.1.4: with its refusal, a context that was made for the hand-in is gone. */
static void answer_hand_in(struct station *station, struct call *call, bool is_new_context)
{
	struct context *context = &station->contexts[call->subscriber];
	WRITER(out, MESSAGE_SIZE);

	if (mishap(8)) {
		station_disconnect(station, call,
				   ranap_encode_relocation_failure(&out, RANAP_CAUSE_NO_RESOURCE));
		if (is_new_context)
			forget_context(context);
		return;
	}
	context->calls[call->domain] = call;
	if (mishap(8))
		return;
	if (mishap(8)) {
		station_send_ranap(station, call,
				   ranap_encode_relocation_failure(&out, RANAP_CAUSE_NO_RESOURCE));
		return;
	}
	station_send_ranap(station, call, encode_relocation_acknowledge(&out, station, call));
	out.len = 0;
	if (!mishap(4))
		station_send_ranap(station, call, peer_encode_ranap_relocation_complete(&out));
}

static void on_hand_in(struct station *station, struct call *call, const struct rua_message *rua,
		       uint32_t handled)
{
	struct context *context = &station->contexts[call->subscriber];
	const struct context *named = context_with(station, rua->context_id);

	EXPECT(rua->domain == call->domain && (!named || named == context),
	       "call %u is handed in to another UE", call_number(call));
	bool crossed = handled < context->changed_at;

	give_context(station, context, rua->context_id, false);
	if (crossed && !named)
		station_end_context(station, context);
	else if (crossed)
		station_disconnect(station, call, NO_BYTES);
	else
		answer_hand_in(station, call, !named);
}

static void on_probe(struct station *station, struct context *context, enum cn_domain domain,
		     struct call *call, bool crossed)
{
	EXPECT(context == &station->contexts[call->subscriber] && domain == call->domain,
	       "a message of call %u reaches another UE", call_number(call));
	if (crossed || world.garbles)
		return;
	if (world.has_moved[call->subscriber])
		context->calls[domain] = call;
	EXPECT(context->calls[domain] == call, "a message of call %u reaches another connection",
	       call_number(call));
}

static void on_request(struct station *station, const struct call *call, struct bytes ranap)
{
	WRITER(out, MESSAGE_SIZE);

	if (ranap_initiates(ranap) == RANAP_IU_RELEASE)
		station_disconnect(station, call, ranap_encode_release_complete(&out));
	else if (ranap_initiates(ranap) == RANAP_RAB_ASSIGNMENT && !mishap(8))
		station_send_ranap(station, call, encode_rab_response(&out, station, call));
}

/* `own` is the call that the HNB is sure the message is on, if any. */
static void on_rab_order(struct station *station, const struct call *own, struct bytes ranap)
{
	struct rab_order order;

	decode_rab_order(ranap, &order);

	struct call *call = call_numbered(order.call);
	struct model_rab *rab = &call->rabs[order.rab];
	if (own != call) {
		call->is_orderly = false;
		return;
	}
	if (rab->queued)
		station_answer_rab(station, call, order.rab, OUTCOME_SUPERSEDED);

	enum rab_outcome outcome = order.request ? choose(OUTCOME_FAILED + 1) : OUTCOME_RELEASED;
	rab->queued = outcome == OUTCOME_QUEUED ? order.request : 0;
	if (outcome == OUTCOME_DONE || outcome == OUTCOME_RELEASED)
		rab->in_force = order.request;
	station_answer_rab(station, call, order.rab, outcome);
}

static void receive_on_context(struct station *station, struct context *context,
			       enum rua_procedure procedure, const struct rua_message *rua,
			       bool crossed)
{
	struct call *call = context->calls[rua->domain];
	struct probe probe;

	if (procedure == RUA_DISCONNECT && call && crossed)
		station_disconnect(station, call, NO_BYTES);
	else if (procedure == RUA_DISCONNECT)
		context->calls[rua->domain] = NULL;
	else if (decode_probe(rua->ranap, &probe))
		on_probe(station, context, rua->domain, call_numbered(probe.call), crossed);
	else if (decode_rab_order(rua->ranap, &(struct rab_order){0}))
		on_rab_order(station, crossed ? NULL : call, rua->ranap);
	else if (call && !crossed)
		on_request(station, call, rua->ranap);
}

static void receive_rua(struct station *station, struct bytes message, uint32_t handled)
{
	struct rua_message rua;
	struct verdict verdict;

	rua_decode(message, &rua, &verdict);
	EXPECT(verdict.execute, "the gateway sends faulty RUA");
	if (!verdict.execute || !rua.has_context_id || station->state != STATION_REGISTERED)
		return;

	struct context *context = context_with(station, rua.context_id);
	if (call_opened_by(rua.ranap))
		on_hand_in(station, call_opened_by(rua.ranap), &rua, handled);
	else if (context)
		receive_on_context(station, context, verdict.header.procedure, &rua,
				   handled < context->changed_at);
}

void station_receive(struct station *station, uint32_t ppid, struct bytes message, uint32_t handled)
{
	if (ppid == PPID_HNBAP)
		receive_hnbap(station, message, handled);
	else if (ppid == PPID_RUA)
		receive_rua(station, message, handled);
}

/* As it leaves the gateway, since a call that moves has its messages on two associations. */
void station_check_order(struct bytes rua)
{
	struct rua_message message;
	struct verdict verdict;
	struct probe probe;

	rua_decode(rua, &message, &verdict);
	if (!decode_probe(message.ranap, &probe))
		return;

	struct call *call = call_numbered(probe.call);
	EXPECT(probe.sequence == call->downlink_relayed + 1,
	       "downlink message %u of call %u follows number %u", probe.sequence, probe.call,
	       call->downlink_relayed);
	call->downlink_relayed = probe.sequence;
}
