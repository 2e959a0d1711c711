#include "directory/subscribers.h"

#include "base/counters.h"

enum {
	PROVEN,
	CLAIMED
};

static const struct subscriber_place nowhere = {NO_CELL, {0, 0}};

void subscribers_init(struct directory_table *subscribers, uint32_t capacity)
{
	pool_init(&subscribers->entries, sizeof(struct subscriber), capacity);
	hash_init(&subscribers->index, capacity / 2);
}

struct subscriber *subscriber_find(const struct directory *directory, imsi_t imsi)
{
	return HASH_FIND(&directory->subscribers.index, imsi, struct subscriber, by_imsi);
}

static bool is_context(const struct subscriber_place *place, struct worker_handle ue)
{
	return place->ue.handle == ue.handle && place->ue.worker == ue.worker;
}

static struct subscriber *find_or_add(struct directory *directory, imsi_t imsi)
{
	struct subscriber *subscriber = subscriber_find(directory, imsi);

	if (!subscriber && (subscriber = pool_alloc(&directory->subscribers.entries))) {
		subscriber->places[PROVEN] = subscriber->places[CLAIMED] = nowhere;
		hash_insert(&directory->subscribers.index, &subscriber->by_imsi, imsi);
		COUNT(subscribers);
	}
	return subscriber;
}

void subscriber_located(struct directory *directory, unsigned worker,
			const struct imsi_location *location)
{
	const struct worker_handle ue = {location->ue, worker};
	struct subscriber *subscriber = find_or_add(directory, location->imsi);

	if (!subscriber)
		return;

	struct subscriber_place *places = subscriber->places;
	for (const struct subscriber_place *old = places; old <= &places[CLAIMED]; old++)
		if (old->ue.handle && old->cell != location->cell)
			TELL_WORKER(directory, old->ue.worker, ue_elsewhere, NO_BYTES,
				    old->ue.handle);

	bool proven = location->proven || is_context(&places[PROVEN], ue);
	/* An HNB may have several contexts for one UE, and the earlier may outlast this one. */
	bool keeps_earlier =
		proven && places[PROVEN].ue.handle && places[PROVEN].cell == location->cell;
	if (!keeps_earlier || is_context(&places[CLAIMED], ue) ||
	    places[CLAIMED].cell != location->cell)
		places[CLAIMED] = nowhere;
	if (keeps_earlier && !is_context(&places[PROVEN], ue))
		places[CLAIMED] = places[PROVEN];
	places[proven ? PROVEN : CLAIMED] = (struct subscriber_place){location->cell, ue};
}

void subscriber_restore(struct directory *directory, unsigned worker, const struct restored_ue *ue)
{
	const struct imsi_location *location = &ue->location;
	struct subscriber *subscriber =
		location->imsi ? find_or_add(directory, location->imsi) : NULL;

	if (!subscriber)
		return;

	struct subscriber_place *place = &subscriber->places[location->proven ? PROVEN : CLAIMED];
	/* An HNB may have several contexts for one UE. */
	if (place->ue.handle && place->cell == location->cell)
		place = &subscriber->places[CLAIMED];
	if (!place->ue.handle || !ue->is_superseded)
		*place = (struct subscriber_place){location->cell, {location->ue, worker}};
}

void subscriber_gone(struct directory *directory, unsigned worker, const struct ue_gone *gone)
{
	const struct worker_handle ue = {gone->ue, worker};
	struct subscriber *subscriber = subscriber_find(directory, gone->imsi);

	if (!subscriber)
		return;

	struct subscriber_place *places = subscriber->places;
	if (is_context(&places[CLAIMED], ue))
		places[CLAIMED] = nowhere;
	if (is_context(&places[PROVEN], ue))
		places[PROVEN].ue.handle = 0;
	if (places[PROVEN].ue.handle || places[CLAIMED].ue.handle)
		return;
	hash_remove(&subscriber->by_imsi);
	pool_free(&directory->subscribers.entries, subscriber);
	COUNT_BY(subscribers, -1);
}
