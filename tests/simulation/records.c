/* The gateway's records, a standby's copy of them, and the check that they are complete. */
#include "records.h"

#include "records/core_recorder.h"
#include "records/format.h"
#include "records/shard_recorder.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

enum {
	LCORES = 1 + WORKERS,
	SPARE_SET = 3, /* after the saved set, the live one and its copy */
	SETS,
};

static char folder_name[] = "/dev/shm/hnbgw-simulation-XXXXXX";
static int folder = -1;
static struct record_set sets[SETS], *live, *copy;
static struct shard_recorder *shard_recorders[WORKERS];
static struct core_recorder *core_recorder;

void sets_remove(void)
{
	if (folder < 0)
		return;
	for (unsigned i = 0; i < SETS; i++)
		record_set_remove(folder, text_printf("%u", i).chars);
	rmdir(folder_name);
}

static void create(unsigned index)
{
	struct failure failure;

	if (folder < 0 && mkdtemp(folder_name)) {
		folder = open(folder_name, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
		atexit(sets_remove);
	}
	if (!record_set_create(&sets[index], folder, text_printf("%u", index).chars, STATE_EMPTY,
			       true, &failure))
		broken("%s", failure.message);
}

/* Making the files takes longer than a run does, so a set is emptied and used again. */
static struct record_set *take_set(enum state_origin origin)
{
	unsigned index = 0;

	while (record_set_origin(&sets[index]) != STATE_EMPTY)
		index++;
	if (!sets[index].manifest)
		create(index);
	sets[index].manifest->origin = origin;
	return &sets[index];
}

void set_give_back(struct record_set *set)
{
	if (!set)
		return;
	for (unsigned kind = 0; kind < RECORD_KINDS; kind++)
		for (struct saved_record record = {0}; record_set_next(set, kind, &record);)
			table_erase(&set->tables[record.lcore][kind], record.slot);
	set->manifest->origin = STATE_EMPTY;
}

struct record_set *spare_set_create(enum state_origin origin)
{
	record_set_close(&sets[SPARE_SET]);
	create(SPARE_SET);
	sets[SPARE_SET].manifest->origin = origin;
	return &sets[SPARE_SET];
}

void spare_set_reopen(void)
{
	struct failure failure;

	record_set_close(&sets[SPARE_SET]);
	record_set_open(&sets[SPARE_SET], folder, text_printf("%u", SPARE_SET).chars, &failure);
}

void records_begin(const struct record_set *saved)
{
	live = take_set(STATE_CRASHED);
	core_recorder = core_recorder_create(world.iu, saved, live);
	for (unsigned i = 0; i < WORKERS; i++)
		shard_recorders[i] = shard_recorder_create(world.shards[i], live, EPOCH);
}

struct record_set *records_end(enum state_origin origin)
{
	struct record_set *kept = origin == STATE_COPIED ? copy : live;

	for (unsigned i = 0; i < WORKERS; i++) {
		shard_recorder_destroy(shard_recorders[i]);
		shard_recorders[i] = NULL;
	}
	core_recorder_destroy(core_recorder);
	set_give_back(kept == live ? copy : live);
	core_recorder = NULL;
	live = copy = NULL;
	return kept;
}

void records_commit(void)
{
	if (!live)
		return;
	for (unsigned i = 0; i < WORKERS; i++)
		shard_recorder_commit(shard_recorders[i]);
	core_recorder_commit(core_recorder);
}

void records_note_uplink_taken(unsigned worker)
{
	if (!live)
		return;
	shard_recorder_note_sent(shard_recorders[worker]);
	core_recorder_note_taken(core_recorder, worker, 1);
}

void records_note_downlink_taken(unsigned worker)
{
	if (!live)
		return;
	core_recorder_note_sent(core_recorder);
	shard_recorder_note_taken(shard_recorders[worker], 1);
}

bool records_show_uplink_safe(void)
{
	return core_recorder_is_settled(core_recorder);
}

static void put_in_copy(void *table, uint32_t slot, struct bytes record)
{
	table_put(table, slot, record);
}

static void copy_table(unsigned lcore, unsigned kind)
{
	struct record_table *table = &live->tables[lcore][kind];

	if (table->memory)
		table_collect(table, false, put_in_copy,
			      record_set_table(copy, lcore, kind, table->extent->record_size));
}

static void copy_lcore(unsigned lcore)
{
	for (unsigned kind = 0; kind < RECORD_KINDS; kind++)
		copy_table(lcore, kind);
}

void records_copy_all(void)
{
	if (!copy)
		copy = take_set(STATE_COPIED);
	for (unsigned lcore = 0; lcore < LCORES; lcore++)
		copy_lcore(lcore);
}

/* It keeps the one order that record_set.h promises. */
void records_copy_some(void)
{
	if (!copy)
		return;

	unsigned lcore = choose(LCORES);
	if (choose(2))
		records_copy_all();
	else if (choose(2))
		copy_lcore(lcore);
	else
		copy_table(lcore, RECORD_ASSOCIATION + 1 + choose(RECORD_LINK));
}

static uint64_t digest_of(const struct shard *shard)
{
	const struct {
		enum record_kind kind;
		const struct pool *pool;
	} tables[] = {{RECORD_HNB, &shard->hnbs},
		      {RECORD_UE, &shard->ues},
		      {RECORD_RABS, &shard->ues},
		      {RECORD_CONNECTION, &shard->connections},
		      {RECORD_BEARER, &shard->bearers}};
	uint64_t digest = 0;

	for (size_t i = 0; i < ARRAY_SIZE(tables); i++)
		for (uint32_t slot = 0; slot < tables[i].pool->touched; slot++)
			digest += record_digest(tables[i].kind, slot,
						record_set_get(live,
							       FIRST_WORKER_LCORE + shard->index,
							       tables[i].kind, slot));
	return digest;
}

static void note_all(struct change_set *changes, const struct pool *pool)
{
	for (uint32_t slot = 0; slot < pool->touched; slot++)
		change_set_add(changes, slot);
}

void records_check_completeness(void)
{
	for (unsigned i = 0; live && i < WORKERS; i++) {
		struct shard *shard = world.shards[i];
		uint64_t before = digest_of(shard);

		note_all(&shard->changes[CHANGED_hnb], &shard->hnbs);
		note_all(&shard->changes[CHANGED_ue], &shard->ues);
		note_all(&shard->changes[CHANGED_connection], &shard->connections);
		note_all(&shard->changes[CHANGED_bearer], &shard->bearers);
		shard_recorder_commit(shard_recorders[i]);
		if (digest_of(shard) != before)
			broken("worker %u has changed an object without NOTE_CHANGE()", i);
	}
}
