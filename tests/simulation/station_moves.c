/* A model HNB's part in mobility over Iurh, as the source and as the target. */
#include "station.h"

#include "codec/rna.h"

void station_ask_about_neighbour(struct station *station)
{
	unsigned cell = choose(STATIONS);
	WRITER(out, MESSAGE_SIZE);

	if (station->state != STATION_REGISTERED)
		return;
	if (choose(2))
		station_send_hnbap(station,
				   peer_encode_neighbour_request(&out, cell_key_of(PLMN, cell)));
	else
		wire_send(&station->association, PPID_RNA,
			  rna_encode_connect(&out, cell_key_of(PLMN, station->cell),
					     cell_key_of(PLMN, cell), 1));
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

	station_send_hnbap(station, peer_encode_relocation_complete(&out, context_id));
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
		station_send_hnbap(station,
				   encode_ue_register(&out, subscriber, REGISTRATION_RELOCATION));
	else if (mishap(2))
		station_send_hnbap(station, encode_tnl_update(&out, station, context_id,
							      choose(DOMAIN_COUNT)));
	else
		complete_move(station, &source->contexts[subscriber], context_id, subscriber);
}
