/*
 * What the steps of a resumer share. Two records can claim one identifier, as a standby's copy is
 * not of one instant. Every worker then gives it to the record that comes first. The other is left
 * out, so the digest of its HNB is wrong, and that HNB is aborted.
 */
#pragma once

#include "base/counters.h"
#include "iuh/restoration.h"
#include "records/journal.h"
#include "records/nodes.h"
#include "records/resumer.h"

/* A set of numbers. */
struct bits {
	uint8_t *octets;
	size_t size;
};

static inline bool bits_have(const struct bits *bits, uint32_t number)
{
	return bits->octets[number / 8] >> number % 8 & 1;
}

/* Returns false if the number was there already. */
static inline bool bits_add(struct bits *bits, uint32_t number)
{
	bool is_new = !bits_have(bits, number);

	bits->octets[number / 8] |= 1U << number % 8;
	return is_new;
}

/* From the slots of an earlier lcore's records to the objects that this worker has made of them. */
struct slot_map {
	handle_t *handles;
	uint32_t count;
};

struct resumer {
	struct shard *shard;
	const struct record_set *saved;
	struct resumer_host host;
	uint64_t epoch;
	unsigned step;
	struct saved_record record; /* that the step is at */
	uint32_t next_hnb;
	struct slot_map hnbs[MAX_LCORES], ues[MAX_LCORES], connections[MAX_LCORES];
	/* By the index of an HNB: its record's digest, less that of all that has been restored. */
	uint64_t *missing;
	struct doubts doubts;
	struct former_node nodes[MAX_NODES]; /* by their former numbers */
	struct bits context_ids, references;
	struct bits opened_slots[DOMAIN_COUNT], adopted_slots[DOMAIN_COUNT];
	struct bits to_release; /* by the index of a connection */
};

static inline bool is_for_this_worker(const struct resumer *resumer, struct ip_address hnb)
{
	return hnb.family &&
	       resumer->host.worker_of(resumer->host.context, hnb) == resumer->shard->index;
}

/* The object that was made of a record of the present record's lcore, or NULL. */
static inline void *restored_from(const struct resumer *resumer, const struct slot_map *maps,
				  const struct pool *pool, uint32_t slot)
{
	const struct slot_map *map = &maps[resumer->record.lcore];

	return slot < map->count ? pool_find(pool, map->handles[slot]) : NULL;
}

static inline void note_restored(const struct resumer *resumer, struct slot_map *maps,
				 const void *object)
{
	maps[resumer->record.lcore].handles[resumer->record.slot] = pool_handle(object);
}

/* Notes that a record has been taken into account for its HNB. */
static inline void note_digest(struct resumer *resumer, const struct hnb *hnb,
			       enum record_kind kind, struct bytes record)
{
	resumer->missing[(uint32_t)pool_handle(hnb)] -=
		record_digest(kind, resumer->record.slot, record);
}

/* A reader for the record of this kind in the present record's slot. */
static inline struct coder reader_for(const struct resumer *resumer, enum record_kind kind)
{
	return record_reader(
		record_set_get(resumer->saved, resumer->record.lcore, kind, resumer->record.slot),
		resumer->epoch);
}

/* Every worker sees such a record, and the first counts it. */
static inline void note_unusable(const struct resumer *resumer)
{
	COUNT_BY(records_unusable, resumer->shard->index == 0);
}

static inline bool is_to_come(const struct resumer *resumer, millis_t time)
{
	return time && (int64_t)(time - resumer->shard->now) > 0;
}

/* The steps. Each of these takes resumer->record. */
void reopen_bearer(struct resumer *resumer);
void resume_iuh_association(struct resumer *resumer);
void resume_iurh_association(struct resumer *resumer);
void resume_ue(struct resumer *resumer);
void resume_connection(struct resumer *resumer);
void resume_bearer(struct resumer *resumer);

/* Keeps the slots of the reopened bearers from being given out. */
void reserve_bearer_slots(struct resumer *resumer);

/* Lets an HNB go on if all its records are of one instant, and else aborts it. */
void conclude_hnb(struct resumer *resumer, struct hnb *hnb);
