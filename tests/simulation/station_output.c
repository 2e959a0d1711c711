/* How a model HNB sends HNBAP and RUA. */
#include "station.h"

void station_send_hnbap(struct station *station, struct bytes message)
{
	wire_send(&station->association, PPID_HNBAP, message);
}

void station_send_rua(struct station *station, enum rua_procedure procedure,
		      const struct rua_message *message)
{
	WRITER(out, MESSAGE_SIZE);

	wire_send(&station->association, PPID_RUA, rua_encode(&out, procedure, message));
}

void station_send_on_call(struct station *station, enum rua_procedure procedure,
			  const struct call *call, struct bytes ranap)
{
	struct context *context = &station->contexts[call->subscriber];

	station_send_rua(station, procedure,
			 &(struct rua_message){.ranap = ranap,
					       .context_id = context->id,
					       .domain = call->domain,
					       .cause = ranap.len ? RUA_NORMAL : RUA_UNSPECIFIED});
	if (procedure != RUA_DIRECT_TRANSFER)
		context->changed_at = station->association.sent;
}

void station_send_ranap(struct station *station, const struct call *call, struct bytes ranap)
{
	station_send_on_call(station, RUA_DIRECT_TRANSFER, call, ranap);
}

void station_send_probe(struct station *station, struct call *call)
{
	unsigned index = station_index(station);
	struct probe probe = {call_number(call), ++call->uplink_sent[index], index};
	WRITER(out, MESSAGE_SIZE);

	station_send_ranap(station, call, encode_probe(&out, probe));
}

void station_disconnect(struct station *station, const struct call *call, struct bytes ranap)
{
	station_send_on_call(station, RUA_DISCONNECT, call, ranap);
	station->contexts[call->subscriber].calls[call->domain] = NULL;
}

void station_answer_rab(struct station *station, const struct call *call, unsigned rab,
			enum rab_outcome outcome)
{
	WRITER(out, MESSAGE_SIZE);

	station_send_ranap(station, call, encode_rab_outcome(&out, station, call, rab, outcome));
}
