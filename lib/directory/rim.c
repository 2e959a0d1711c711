#include "directory/rim.h"

#include "base/counters.h"

#include <stdlib.h>

enum {
	REQUESTS_PER_HNB = 64, /* a request and a subscription for each cell of a neighbour list */
	IEI_APPLICATION_IDENTITY = 0x4b,
	ANSWER_TIME = 10000, /* milliseconds */
};

#define WHILE_REGISTERED UINT64_MAX

/* A request that awaits its answer, or a subscription. */
struct rim_request {
	struct hash_link link;
	const struct cell_entry *asker;
	millis_t until;	 /* 0 if the place is free */
	uint64_t number; /* in the order of asking */
};

/* TS 48.016 10.1.2: after its identifier, an IE has one octet of length if the top bit is set. */
static size_t value_offset(struct bytes ies, size_t ie)
{
	return ie + (ie + 1 < ies.len && ies.data[ie + 1] & 0x80 ? 2 : 3);
}

/* TS 48.018 11.3.62a: the container follows the source, and begins with the application identity.
 */
static unsigned application_of(const struct ranap_information *information, struct bytes ranap)
{
	if (information->role == RIM_OPAQUE)
		return 0;

	struct bytes container =
		bytes_from(ranap, information->source.data + information->source.len - ranap.data);
	size_t first = value_offset(container, 0), value = value_offset(container, first);
	return value < container.len && container.data[first] == IEI_APPLICATION_IDENTITY
		       ? container.data[value]
		       : 0;
}

/* A request and its answers have the same key, although they name the two cells in turn. */
static uint64_t key_of(const struct directory *directory,
		       const struct ranap_information *information, struct bytes ranap,
		       bool is_uplink)
{
	uint64_t source = hash_key_of(&directory->rim_requests, information->source);
	uint64_t destination = hash_key_of(&directory->rim_requests, information->destination);

	return mix64((is_uplink ? source : destination) + application_of(information, ranap)) ^
	       (is_uplink ? destination : source);
}

static uint64_t subscription_key(uint64_t key)
{
	return ~key;
}

static void forget(struct rim_request *request)
{
	hash_remove(&request->link);
	request->until = 0;
}

void rim_forget_hnb(struct cell_entry *entry)
{
	for (unsigned i = 0; entry->rim_requests && i < REQUESTS_PER_HNB; i++)
		forget(&entry->rim_requests[i]);
	free(entry->rim_requests);
}

static bool note_request(struct directory *directory, struct cell_entry *asker, uint64_t key,
			 millis_t now, millis_t until)
{
	if (!asker->rim_requests)
		asker->rim_requests = must_calloc(REQUESTS_PER_HNB, sizeof(*asker->rim_requests));
	for (struct rim_request *place = asker->rim_requests;
	     place < asker->rim_requests + REQUESTS_PER_HNB; place++) {
		if (place->until > now)
			continue;
		forget(place);
		*place = (struct rim_request){
			.asker = asker, .until = until, .number = ++directory->rim_requests_made};
		hash_insert(&directory->rim_requests, &place->link, key);
		return true;
	}
	return false;
}

static void unsubscribe(const struct cell_entry *asker, uint64_t key)
{
	for (unsigned i = 0; asker->rim_requests && i < REQUESTS_PER_HNB; i++)
		if (asker->rim_requests[i].link.key == key)
			forget(&asker->rim_requests[i]);
}

bool rim_note_uplink(struct directory *directory, struct cell_entry *asker,
		     const struct ranap_information *asked, struct bytes ranap, millis_t now)
{
	uint64_t key = key_of(directory, asked, ranap, true), subscription = subscription_key(key);

	if (asked->role == RIM_SUBSCRIPTION || asked->role == RIM_STOP)
		unsubscribe(asker, subscription);
	if (asked->role == RIM_SUBSCRIPTION &&
	    !note_request(directory, asker, subscription, now, WHILE_REGISTERED))
		return false;
	return !asked->wants_answer || note_request(directory, asker, key, now, now + ANSWER_TIME);
}

static void deliver(struct directory *directory, const struct rim_request *request,
		    struct bytes ranap)
{
	COUNT(information_downlink);
	TELL_WORKER(directory, request->asker->hnb.worker, ranap_for_hnb, ranap,
		    request->asker->hnb.handle);
}

/* Each request gets an answer of its own, so HNBs that have asked the same take turns. */
static bool answer_oldest(struct directory *directory, uint64_t key, struct bytes ranap,
			  millis_t now)
{
	struct rim_request *oldest = NULL;

	for (struct hash_link *link = hash_find(&directory->rim_requests, key), *next; link;
	     link = next) {
		struct rim_request *request = CONTAINER_OF(link, struct rim_request, link);

		next = hash_find_next(link);
		if (request->until <= now)
			forget(request);
		else if (!oldest || request->number < oldest->number)
			oldest = request;
	}
	if (!oldest)
		return false;
	deliver(directory, oldest, ranap);
	forget(oldest);
	return true;
}

static bool tell_subscribers(struct directory *directory, uint64_t key, struct bytes ranap,
			     bool is_last)
{
	struct hash_link *first = hash_find(&directory->rim_requests, key);

	for (struct hash_link *link = first, *next; link; link = next) {
		next = hash_find_next(link);
		deliver(directory, CONTAINER_OF(link, struct rim_request, link), ranap);
		if (is_last)
			forget(CONTAINER_OF(link, struct rim_request, link));
	}
	return first;
}

/* A request from the other network names only a routing area, which must have just one HNB. */
static bool tell_only_hnb_of_area(struct directory *directory, struct bytes destination,
				  struct bytes ranap)
{
	struct area area;

	if (!rim_routing_area(destination, &area) ||
	    cells_in_area(&directory->cells, area_key(area)) != 1)
		return false;
	COUNT(information_downlink);
	for (unsigned i = 0; i < directory_workers(directory); i++)
		TELL_WORKER(directory, i, ranap_for_area, ranap, area_key(area));
	return true;
}

bool rim_route_downlink(struct directory *directory, const struct ranap_information *told,
			struct bytes ranap, millis_t now)
{
	uint64_t key = key_of(directory, told, ranap, false);

	switch (told->role) {
	case RIM_REQUEST:
	case RIM_SUBSCRIPTION:
	case RIM_STOP:
		return tell_only_hnb_of_area(directory, told->destination, ranap);
	case RIM_CHANGE_REPORT:
	case RIM_END_OF_REPORTS:
		return tell_subscribers(directory, subscription_key(key), ranap,
					told->role == RIM_END_OF_REPORTS);
	case RIM_ANSWER:
	case RIM_OPAQUE:
		break;
	}
	return answer_oldest(directory, key, ranap, now);
}
