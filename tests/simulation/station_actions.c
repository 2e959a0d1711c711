/* What a model HNB does of its own accord. */
#include "messages.h"

#include "codec/rna.h"

static void send_hnbap(struct station *station, struct bytes message)
{
	wire_send(&station->association, PPID_HNBAP, message);
}

static void send_rua(struct station *station, enum rua_procedure procedure,
		     const struct rua_message *message)
{
	WRITER(out, MESSAGE_SIZE);

	wire_send(&station->association, PPID_RUA, rua_encode(&out, procedure, message));
}

static void send_on_call(struct station *station, enum rua_procedure procedure,
			 const struct call *call, struct bytes ranap)
{
	struct context *context = &station->contexts[call->subscriber];

	send_rua(station, procedure,
		 &(struct rua_message){.ranap = ranap,
				       .context_id = context->id,
				       .domain = call->domain,
				       .cause = ranap.len ? RUA_NORMAL : RUA_UNSPECIFIED});
	if (procedure != RUA_DIRECT_TRANSFER)
		context->changed_at = station->association.sent;
}

/* NULL if it has none. */
static struct context *some_context(struct station *station)
{
	unsigned first = choose(SUBSCRIBERS);

	for (unsigned i = 0; i < SUBSCRIBERS; i++)
		if (station->contexts[(first + i) % SUBSCRIBERS].id)
			return &station->contexts[(first + i) % SUBSCRIBERS];
	return NULL;
}

static struct call *some_call(struct station *station)
{
	const struct context *context = some_context(station);
	enum cn_domain domain = choose(DOMAIN_COUNT);

	if (!context)
		return NULL;
	return context->calls[domain] ? context->calls[domain] : context->calls[!domain];
}

void station_forget_all(struct station *station)
{
	station->state = STATION_UNREGISTERED;
	memset(station->contexts, 0, sizeof(station->contexts));
}

/* It may come to any worker, as it would from a new address. */
void station_connect(struct station *station)
{
	struct ip_endpoint peer = {iuh_address_of(station), 29169};

	if (station->association.is_up)
		return;
	station->shard = world.shards[choose(WORKERS)];
	narrate("HNB %u connects to worker %u", station_index(station), station->shard->index);
	station->association = (struct association){.is_up = true, .station = station};
	station->handle = shard_association_up(station->shard, &station->association, &peer, false);
	if (!station->handle)
		broken("an association is refused");
	station_register(station);
}

/* It may claim another HNB's identity, or its cell, or both. */
void station_register(struct station *station)
{
	unsigned identity = mishap(12) ? choose(STATIONS) : station_index(station);
	WRITER(out, MESSAGE_SIZE);

	if (!station->association.is_up || station->state == STATION_REGISTERING)
		return;
	station_forget_all(station);
	station->state = STATION_REGISTERING;
	station->cell = mishap(16) ? choose(STATIONS) : identity;
	send_hnbap(station, encode_hnb_register(&out, identity, station->cell));
}

void station_deregister(struct station *station)
{
	WRITER(out, MESSAGE_SIZE);

	if (station->state != STATION_REGISTERED)
		return;
	station_forget_all(station);
	send_hnbap(station, hnbap_encode_hnb_deregister(&out, HNBAP_NORMAL, 0));
}

void station_lose_association(struct station *station)
{
	if (!station->association.is_up)
		return;
	narrate("HNB %u has lost its association", station_index(station));
	station->association.is_aborted = true;
	shard_association_down(station->shard, station->handle);
	wire_clear(&station->association);
	station_forget_all(station);
}

void station_reset(struct station *station)
{
	enum cn_domain domain = choose(DOMAIN_COUNT);
	WRITER(out, MESSAGE_SIZE);

	if (station->state != STATION_REGISTERED)
		return;
	send_rua(station, RUA_CONNECTIONLESS_TRANSFER,
		 &(struct rua_message){.ranap = ranap_encode_reset(&out, domain, NULL)});
	for (unsigned i = 0; i < SUBSCRIBERS; i++) {
		station->contexts[i].calls[domain] = NULL;
		station->contexts[i].changed_at = station->association.sent;
	}
}

void station_ask_about_neighbour(struct station *station)
{
	unsigned cell = choose(STATIONS);
	WRITER(out, MESSAGE_SIZE);

	if (station->state != STATION_REGISTERED)
		return;
	if (choose(2))
		send_hnbap(station, peer_encode_neighbour_request(&out, cell_key_of(PLMN, cell)));
	else
		wire_send(&station->association, PPID_RNA,
			  rna_encode_connect(&out, cell_key_of(PLMN, station->cell),
					     cell_key_of(PLMN, cell), 1));
}

void station_register_ue(struct station *station)
{
	unsigned subscriber = choose(SUBSCRIBERS);
	enum registration_cause cause = mishap(8) ? REGISTRATION_EMERGENCY : REGISTRATION_NORMAL;
	WRITER(out, MESSAGE_SIZE);

	if (station->state != STATION_REGISTERED ||
	    (station->contexts[subscriber].id && !mishap(8)))
		return;
	send_hnbap(station, cause == REGISTRATION_EMERGENCY && choose(2)
				    ? encode_tmsi_register(&out, subscriber)
				    : encode_ue_register(&out, subscriber, cause));
}

void station_end_context(struct station *station, struct context *context)
{
	WRITER(out, MESSAGE_SIZE);

	send_hnbap(station, hnbap_encode_ue_deregister(&out, context->id, HNBAP_NORMAL));
	*context = (struct context){.changed_at = station->association.sent};
}

void station_deregister_ue(struct station *station)
{
	struct context *context = some_context(station);

	if (context)
		station_end_context(station, context);
}

void station_open_call(struct station *station)
{
	struct context *context = some_context(station);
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
	send_on_call(station, RUA_CONNECT, call, encode_initial(&out, call));
}

void station_send_ranap(struct station *station, const struct call *call, struct bytes ranap)
{
	send_on_call(station, RUA_DIRECT_TRANSFER, call, ranap);
}

void station_send_probe(struct station *station, struct call *call)
{
	unsigned index = station_index(station);
	struct probe probe = {call_number(call), ++call->uplink_sent[index], index};
	WRITER(out, MESSAGE_SIZE);

	station_send_ranap(station, call, encode_probe(&out, probe));
}

void station_transfer(struct station *station)
{
	struct call *call = some_call(station);

	if (call)
		station_send_probe(station, call);
}

void station_disconnect(struct station *station, const struct call *call, struct bytes ranap)
{
	send_on_call(station, RUA_DISCONNECT, call, ranap);
	station->contexts[call->subscriber].calls[call->domain] = NULL;
}

void station_drop_call(struct station *station)
{
	const struct call *call = some_call(station);

	if (call)
		station_disconnect(station, call, NO_BYTES);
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
	send_rua(station, RUA_CONNECTIONLESS_TRANSFER,
		 &(struct rua_message){
			 .ranap = peer_encode_reset_resource(&out, call->domain, identifier)});
	context->calls[call->domain] = NULL;
	context->changed_at = station->association.sent;
}

void station_ask_other_network(struct station *station)
{
	WRITER(out, MESSAGE_SIZE);

	if (station->state == STATION_REGISTERED)
		send_rua(station, RUA_CONNECTIONLESS_TRANSFER,
			 &(struct rua_message){.ranap = encode_information(&out, true)});
}

void station_answer_rab(struct station *station, const struct call *call, unsigned rab,
			enum rab_outcome outcome)
{
	WRITER(out, MESSAGE_SIZE);

	station_send_ranap(station, call, encode_rab_outcome(&out, station, call, rab, outcome));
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

static const struct station *neighbour_with_call(const struct station *station, unsigned subscriber)
{
	for (unsigned i = 1; i < STATIONS; i++) {
		const struct station *other =
			&world.stations[(station_index(station) + i) % STATIONS];

		if (other->contexts[subscriber].calls[DOMAIN_CS] ||
		    other->contexts[subscriber].calls[DOMAIN_PS])
			return other;
	}
	return NULL;
}

/* Over Iurh it has learnt of the calls that the UE has at the source. */
static void complete_move(struct station *station, const struct context *at_source,
			  uint32_t context_id, unsigned subscriber)
{
	struct context *context = &station->contexts[subscriber];
	WRITER(out, MESSAGE_SIZE);

	send_hnbap(station, peer_encode_relocation_complete(&out, context_id));
	context->id = context_id;
	context->changed_at = station->association.sent;
	context->by_tmsi |= at_source->by_tmsi;
	world.has_moved[subscriber] = true;
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++)
		if (at_source->calls[domain])
			context->calls[domain] = at_source->calls[domain];
}

/* The source's part, where its RNA goes through the gateway. */
void station_invite(struct station *station)
{
	uint32_t context_id = station->contexts[choose(SUBSCRIBERS / 2)].id;
	unsigned target = choose(STATIONS);
	WRITER(out, MESSAGE_SIZE);

	if (context_id && (world.relays_iurh || mishap(16)))
		wire_send(&station->association, PPID_RNA,
			  rna_encode_connect(&out, cell_key_of(PLMN, station->cell),
					     cell_key_of(PLMN, target), context_id));
}

/*
 * The target's next step: it registers the UE, or goes on under the source's Context-ID. Half the
 * subscribers never move, and so are checked more strictly.
 */
void station_take_ue(struct station *station)
{
	unsigned subscriber = choose(SUBSCRIBERS / 2);
	uint32_t own_id = station->contexts[subscriber].id;
	const struct station *source = neighbour_with_call(station, subscriber);
	WRITER(out, MESSAGE_SIZE);

	if (!source || station->state != STATION_REGISTERED)
		return;

	uint32_t context_id = own_id ? own_id : source->contexts[subscriber].id;
	if (!own_id && mishap(3))
		send_hnbap(station, encode_ue_register(&out, subscriber, REGISTRATION_RELOCATION));
	else if (mishap(2))
		send_hnbap(station,
			   encode_tnl_update(&out, station, context_id, choose(DOMAIN_COUNT)));
	else
		complete_move(station, &source->contexts[subscriber], context_id, subscriber);
}
