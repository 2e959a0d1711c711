/* A model HNB's association, its registration and those of its UEs. */
#include "station.h"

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
	station->association =
		(struct association){.is_up = true, .tag = ++world.last_tag, .station = station};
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
	station_send_hnbap(station, encode_hnb_register(&out, identity, station->cell));
}

void station_deregister(struct station *station)
{
	WRITER(out, MESSAGE_SIZE);

	if (station->state != STATION_REGISTERED)
		return;
	station_forget_all(station);
	station_send_hnbap(station, hnbap_encode_hnb_deregister(&out, HNBAP_NORMAL, 0));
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

struct context *station_some_context(struct station *station)
{
	unsigned first = choose(SUBSCRIBERS);

	for (unsigned i = 0; i < SUBSCRIBERS; i++)
		if (station->contexts[(first + i) % SUBSCRIBERS].id)
			return &station->contexts[(first + i) % SUBSCRIBERS];
	return NULL;
}

void station_register_ue(struct station *station)
{
	unsigned subscriber = choose(SUBSCRIBERS);
	enum registration_cause cause = mishap(8) ? REGISTRATION_EMERGENCY : REGISTRATION_NORMAL;
	WRITER(out, MESSAGE_SIZE);

	if (station->state != STATION_REGISTERED ||
	    (station->contexts[subscriber].id && !mishap(8)))
		return;
	station_send_hnbap(station, cause == REGISTRATION_EMERGENCY && choose(2)
					    ? encode_tmsi_register(&out, subscriber)
					    : encode_ue_register(&out, subscriber, cause));
}

void station_end_context(struct station *station, struct context *context)
{
	WRITER(out, MESSAGE_SIZE);

	station_send_hnbap(station, hnbap_encode_ue_deregister(&out, context->id, HNBAP_NORMAL));
	*context = (struct context){.changed_at = station->association.sent};
}

void station_deregister_ue(struct station *station)
{
	struct context *context = station_some_context(station);

	if (context)
		station_end_context(station, context);
}
