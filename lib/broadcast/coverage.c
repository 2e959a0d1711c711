#include "broadcast/coverage.h"

#include "base/counters.h"
#include "codec/sabp.h"

enum {
	/* Milliseconds. The workers' reports come by separate rings, and so in any order. */
	SETTLING_TIME = 200
};

enum area_state {
	AREA_SERVED,
	AREA_EMPTY, /* and the centre has not been told yet */
	AREA_LOST,
};

struct covered_area {
	struct hash_link link;
	TAILQ_ENTRY(covered_area) in_list;
	millis_t empty_since;
	enum area_state state;
	unsigned workers; /* that have an HNB in it */
};

void coverage_init(struct coverage *coverage, uint32_t capacity)
{
	pool_init(&coverage->areas, sizeof(struct covered_area), capacity);
	hash_init(&coverage->by_key, capacity);
	TAILQ_INIT(&coverage->empty);
	TAILQ_INIT(&coverage->lost);
}

void coverage_destroy(struct coverage *coverage)
{
	pool_destroy(&coverage->areas);
	hash_destroy(&coverage->by_key);
}

static void remove_area(struct coverage *coverage, struct covered_area *area)
{
	hash_remove(&area->link);
	pool_free(&coverage->areas, area);
}

static void add_area(struct coverage *coverage, uint64_t key)
{
	struct covered_area *oldest = TAILQ_FIRST(&coverage->lost);

	if (oldest && coverage->areas.in_use == coverage->areas.capacity) {
		TAILQ_REMOVE(&coverage->lost, oldest, in_list);
		remove_area(coverage, oldest);
	}

	struct covered_area *area = pool_alloc(&coverage->areas);
	if (!area) {
		COUNT(sabp_errors);
		return;
	}
	area->workers = 1;
	hash_insert(&coverage->by_key, &area->link, key);
}

static struct bytes encode_notice(struct writer *out, enum sabp_procedure procedure, uint64_t area)
{
	struct bytes notice = sabp_encode_notice(out, procedure, area);

	if (!notice.len)
		COUNT(messages_too_long);
	return notice;
}

/* 8.8.2: after a FAILURE the centre sends nothing for the area until it has had a RESTART. */
static struct bytes note_served(struct coverage *coverage, struct covered_area *area,
				struct writer *out)
{
	enum area_state former = area->state;

	area->state = AREA_SERVED;
	area->workers++;
	if (former == AREA_SERVED)
		return NO_BYTES;

	struct area_list *list = former == AREA_LOST ? &coverage->lost : &coverage->empty;
	TAILQ_REMOVE(list, area, in_list);
	return former == AREA_LOST ? encode_notice(out, SABP_RESTART, area->link.key) : NO_BYTES;
}

static struct covered_area *find_area(const struct coverage *coverage, uint64_t key)
{
	return HASH_FIND(&coverage->by_key, key, struct covered_area, link);
}

struct bytes coverage_note_served(struct coverage *coverage, uint64_t key, struct writer *out)
{
	struct covered_area *area = find_area(coverage, key);

	if (area)
		return note_served(coverage, area, out);
	add_area(coverage, key);
	return NO_BYTES;
}

void coverage_note_left(struct coverage *coverage, const struct area_left *left, millis_t now)
{
	struct covered_area *area = find_area(coverage, left->area);

	if (!area || !area->workers)
		return;
	if (--area->workers)
		return;
	if (!left->reports_loss) {
		remove_area(coverage, area);
		return;
	}
	area->state = AREA_EMPTY;
	area->empty_since = now;
	TAILQ_INSERT_TAIL(&coverage->empty, area, in_list);
}

struct bytes coverage_next_failure(struct coverage *coverage, millis_t now, struct writer *out)
{
	struct covered_area *area = TAILQ_FIRST(&coverage->empty);

	if (!area || now - area->empty_since < SETTLING_TIME)
		return NO_BYTES;
	COUNT(broadcast_areas_lost);
	area->state = AREA_LOST;
	TAILQ_REMOVE(&coverage->empty, area, in_list);
	TAILQ_INSERT_TAIL(&coverage->lost, area, in_list);
	return encode_notice(out, SABP_FAILURE, area->link.key);
}
