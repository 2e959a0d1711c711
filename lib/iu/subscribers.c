/*
 * Where each IMSI is registered. What an HNB says is unauthenticated (TS 25.467 5.1.2), so a claim
 * is kept beside the place that the core last confirmed, and never instead of it.
 */
#include "iu/internal.h"

enum {
	PROVEN,
	CLAIMED
};

static const struct subscriber_place nowhere = {NO_CELL, {0, 0}};

void subscribers_init(struct subscribers *subscribers, uint32_t capacity)
{
	pool_init(&subscribers->entries, sizeof(struct subscriber), capacity);
	hash_init(&subscribers->by_imsi, capacity / 2);
}

void subscribers_destroy(struct subscribers *subscribers)
{
	pool_destroy(&subscribers->entries);
	hash_destroy(&subscribers->by_imsi);
}

struct subscriber *subscriber_find(const struct iu *iu, imsi_t imsi)
{
	return HASH_FIND(&iu->subscribers.by_imsi, imsi, struct subscriber, by_imsi);
}

static bool is_context(const struct subscriber_place *place, struct whereabouts ue)
{
	return place->ue.handle == ue.handle && place->ue.worker == ue.worker;
}

static struct subscriber *find_or_add(struct iu *iu, imsi_t imsi)
{
	struct subscriber *subscriber = subscriber_find(iu, imsi);

	if (!subscriber && (subscriber = pool_alloc(&iu->subscribers.entries))) {
		subscriber->places[PROVEN] = subscriber->places[CLAIMED] = nowhere;
		hash_insert(&iu->subscribers.by_imsi, &subscriber->by_imsi, imsi);
		COUNT(subscribers);
	}
	return subscriber;
}

void subscriber_seen(struct iu *iu, struct whereabouts ue, const struct sighting *sighting)
{
	struct subscriber *subscriber = find_or_add(iu, sighting->imsi);

	if (!subscriber)
		return;

	struct subscriber_place *places = subscriber->places;
	for (const struct subscriber_place *old = places; old <= &places[CLAIMED]; old++)
		if (old->ue.handle && old->cell != sighting->cell)
			message_send(&iu->to_workers[old->ue.worker],
				     &(struct message){.type = MESSAGE_UE_ELSEWHERE,
						       .handle = old->ue.handle},
				     NO_BYTES);

	bool proven = sighting->proven || is_context(&places[PROVEN], ue);
	places[CLAIMED] = nowhere;
	places[proven ? PROVEN : CLAIMED] = (struct subscriber_place){sighting->cell, ue};
}

void subscriber_gone(struct iu *iu, struct whereabouts ue, imsi_t imsi)
{
	struct subscriber *subscriber = subscriber_find(iu, imsi);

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
	pool_free(&iu->subscribers.entries, subscriber);
	COUNT_BY(subscribers, -1);
}
