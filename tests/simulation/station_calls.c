/* What a model HNB does with its signalling connections, and its connectionless RANAP. */
#include "station.h"

static struct call *some_call(struct station *station)
{
	const struct context *context = station_some_context(station);
	enum cn_domain domain = choose(DOMAIN_COUNT);

	if (!context)
		return NULL;
	return context->calls[domain] ? context->calls[domain] : context->calls[!domain];
}

void station_open_call(struct station *station)
{
	struct context *context = station_some_context(station);
	enum cn_domain domain = choose(DOMAIN_COUNT);
	WRITER(out, MESSAGE_SIZE);

	if (!context || (context->calls[domain] && !mishap(8)))
		return;

	struct call *call = call_create(context - station->contexts, domain);
	if (!call)
		return;
	context->calls[domain] = call;
	call->opener = station;
	call->is_orderly = choose(4);
	station_send_on_call(station, RUA_CONNECT, call, encode_initial(&out, call));
}

void station_transfer(struct station *station)
{
	struct call *call = some_call(station);

	if (call)
		station_send_probe(station, call);
}

void station_drop_call(struct station *station)
{
	const struct call *call = some_call(station);

	if (call)
		station_disconnect(station, call, NO_BYTES);
}

void station_serve_queue(struct station *station)
{
	struct call *call = some_call(station);
	unsigned id = choose(RABS);

	if (!call || !call->rabs[id].queued)
		return;
	call->rabs[id].in_force = call->rabs[id].queued;
	call->rabs[id].queued = 0;
	station_answer_rab(station, call, id, OUTCOME_DONE);
}

void station_reset(struct station *station)
{
	enum cn_domain domain = choose(DOMAIN_COUNT);
	WRITER(out, MESSAGE_SIZE);

	if (station->state != STATION_REGISTERED)
		return;
	station_send_rua(station, RUA_CONNECTIONLESS_TRANSFER,
			 &(struct rua_message){.ranap = ranap_encode_reset(&out, domain, NULL)});
	for (unsigned i = 0; i < SUBSCRIBERS; i++) {
		station->contexts[i].calls[domain] = NULL;
		station->contexts[i].changed_at = station->association.sent;
	}
}

/* A call that it has not opened itself is known by the Context-ID (TS 25.468 8.2.2.1). */
void station_reset_resource(struct station *station)
{
	const struct call *call = some_call(station);
	WRITER(out, MESSAGE_SIZE);

	if (!call)
		return;

	struct context *context = &station->contexts[call->subscriber];
	uint32_t identifier = call->opener == station ? call_number(call) : context->id;
	station_send_rua(station, RUA_CONNECTIONLESS_TRANSFER,
			 &(struct rua_message){.ranap = peer_encode_reset_resource(
						       &out, call->domain, identifier)});
	context->calls[call->domain] = NULL;
	context->changed_at = station->association.sent;
}

void station_ask_other_network(struct station *station)
{
	WRITER(out, MESSAGE_SIZE);

	if (station->state == STATION_REGISTERED)
		station_send_rua(station, RUA_CONNECTIONLESS_TRANSFER,
				 &(struct rua_message){.ranap = encode_information(&out, true)});
}
