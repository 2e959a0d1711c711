#include "state/follower.h"

#include "base/alarm.h"
#include "base/log.h"
#include "base/thread.h"
#include "state/inventory.h"
#include "state/redis.h"

#include <stdlib.h>
#include <unistd.h>

#define COMPLETE_COPY "copy"
#define LOADING_COPY "copy.new"

/* How long catching up waits for one answer with a copy and without, and in all. */
enum {
	PATIENCE_WITH_COPY_MS = 100,
	PATIENCE_MS = 250,
	CATCHING_UP_MS = 10000,
};

/* The head of the copy in Redis, or of a batch. */
struct head {
	uint64_t version, term, copy, batch;
	bool is_filling, has_ended, has_stopped;
	struct text id; /* in the stream of batches; it begins with Redis's time */
};

struct follower {
	struct redis redis;
	struct state_store *store;
	pthread_t thread;
	uint64_t own_term;    /* of the records that this gateway wrote when it was last active */
	int64_t clock_offset; /* this machine's time less Redis's */
	struct record_set sets[2], *complete, *loading;
	struct inventory inventories[PART_COUNT]; /* empty unless it is loading */
	struct head position;			  /* the last batch that has been applied */

	_Atomic uint64_t latest_term, other_active_at, current_at;
	_Atomic uint64_t last_recent_batch; /* Redis's time of the last that was recent when seen */
	atomic_bool has_copy;
	atomic_bool has_seen_term, has_caught_up; /* since the thread began */
};

static void read_phase(struct head *head, const redisReply *phase, const redisReply *id)
{
	struct bytes name = reply_bytes(phase), text = reply_bytes(id);

	head->is_filling = bytes_equal(name, bytes_of_text("filling"));
	head->has_stopped = bytes_equal(name, bytes_of_text("stopped"));
	head->has_ended = head->has_stopped || bytes_equal(name, bytes_of_text("ended"));
	head->id = text_printf("%.*s", (int)text.len, text.len ? (const char *)text.data : "");
}

static uint64_t time_of(const struct follower *follower, const struct head *head)
{
	return strtoull(head->id.chars, NULL, 10) + follower->clock_offset;
}

static void note_activity(struct follower *follower, const struct head *head)
{
	follower->other_active_at =
		head->has_ended ? 0 : MAX(follower->other_active_at, time_of(follower, head));
	if (state_age(follower->other_active_at) < ACTIVE_TIMEOUT_MS)
		follower->last_recent_batch = strtoull(head->id.chars, NULL, 10);
}

static bool read_head(struct follower *follower, struct head *head)
{
	const redisReply *reply = redis_call(&follower->redis, REDIS_REPLY_ARRAY, "TIME");

	if (!reply)
		return false;
	follower->clock_offset =
		(int64_t)(state_clock() - reply_number(reply_item(reply, 0)) * 1000 -
			  reply_number(reply_item(reply, 1)) / 1000);
	reply = redis_call(&follower->redis, REDIS_REPLY_ARRAY,
			   "HMGET %s version term copy batch phase id",
			   follower->redis.settings->head_key.chars);
	if (!reply)
		return false;
	*head = (struct head){
		reply_number(reply_item(reply, 0)), reply_number(reply_item(reply, 1)),
		reply_number(reply_item(reply, 2)), reply_number(reply_item(reply, 3))};
	read_phase(head, reply_item(reply, 4), reply_item(reply, 5));
	follower->latest_term = MAX(follower->latest_term, head->term);
	follower->has_seen_term = head->term != 0;
	if (head->term > follower->own_term)
		note_activity(follower, head);
	return true;
}

/* A gateway that was stopped has ended its calls, so its records are not to be resumed. */
static void note_position(const struct follower *follower, struct record_set *set)
{
	set->manifest->current_at = time_of(follower, &follower->position);
	set->manifest->origin = follower->position.has_stopped ? STATE_EMPTY : STATE_COPIED;
}

static void apply_record(struct record_set *set, struct bytes key, struct bytes value)
{
	struct record_key place;

	if (key.len != sizeof(place))
		return;
	memcpy(&place, key.data, sizeof(place));
	if (place.lcore >= MAX_LCORES || place.kind >= RECORD_KINDS || !place.record_size ||
	    place.record_size > RECORD_MAX_SIZE)
		return;

	struct record_table *table =
		record_set_table(set, place.lcore, place.kind, place.record_size);
	if (table && value.len <= table->extent->record_size)
		table_put(table, place.slot, value);
}

/* A part that this version or this configuration does not have is passed over. */
static void apply(struct follower *follower, struct record_set *set, struct bytes key,
		  struct bytes value)
{
	const struct part_owner *owners = follower->redis.settings->owners;
	unsigned part = key.len ? key.data[0] : PART_COUNT;

	if (part == PART_RECORDS)
		apply_record(set, bytes_from(key, 1), value);
	else if (part < PART_COUNT && owners[part].context &&
		 !inventory_tick_off(&follower->inventories[part], bytes_from(key, 1), value))
		owners[part].apply(owners[part].context, bytes_from(key, 1), value);
}

static void commit(const struct follower *follower)
{
	const struct part_owner *owners = follower->redis.settings->owners;

	for (enum copied_part part = PART_RECORDS + 1; part < PART_COUNT; part++)
		if (owners[part].context)
			owners[part].commit(owners[part].context);
}

/* The head is read after each part, so that the other gateway is still seen to be active. */
static bool load_entries(struct follower *follower, struct head *head)
{
	const uint64_t copy = head->copy;
	uint64_t cursor = 0;

	do {
		const redisReply *reply =
			redis_call(&follower->redis, REDIS_REPLY_ARRAY, "HSCAN %s %lu COUNT 2000",
				   follower->redis.settings->entries_key.chars, cursor);
		const redisReply *entries = reply_item(reply, 1);

		if (!reply)
			return false;
		for (size_t i = 0; reply_item(entries, i + 1); i += 2)
			apply(follower, follower->loading, reply_bytes(reply_item(entries, i)),
			      reply_bytes(reply_item(entries, i + 1)));
		commit(follower);
		cursor = reply_number(reply_item(reply, 0));
		if (!read_head(follower, head) || head->copy != copy)
			return false;
	} while (cursor);
	return true;
}

/* Returns false for a batch that is not the next one. Its fields are in the sender's order. */
static bool apply_batch(struct follower *follower, struct record_set *set, const redisReply *batch)
{
	const redisReply *fields = reply_item(batch, 1);
	struct bytes changes = reply_bytes(reply_item(fields, 7)), key, value;

	if (reply_number(reply_item(fields, 1)) != follower->position.copy ||
	    reply_number(reply_item(fields, 3)) != follower->position.batch + 1)
		return false;
	while (change_decode(&changes, &key, &value))
		apply(follower, set, key, value);
	follower->position.batch++;
	read_phase(&follower->position, reply_item(fields, 5), reply_item(batch, 0));
	note_activity(follower, &follower->position);
	note_position(follower, set);
	return true;
}

/* Waits for batches and applies them. Returns false if the head has to be read again. */
static bool follow(struct follower *follower, struct record_set *set)
{
	const redisReply *reply = redis_call(
		&follower->redis, REDIS_REPLY_ARRAY, "XREAD COUNT 64 BLOCK %d STREAMS %s %s",
		ACTIVE_TIMEOUT_MS / 2, follower->redis.settings->batches_key.chars,
		follower->position.id.chars);
	const redisReply *batches = reply_item(reply_item(reply, 0), 1);
	bool is_in_sequence = true;

	for (size_t i = 0; is_in_sequence && reply_item(batches, i); i++)
		is_in_sequence = apply_batch(follower, set, reply_item(batches, i));
	commit(follower);
	if (!is_in_sequence)
		follower->position.copy = 0;
	return batches && is_in_sequence;
}

static bool follow_until(struct follower *follower, struct record_set *set, const struct head *head)
{
	while (follower->position.batch < head->batch)
		if (!follow(follower, set))
			return false;
	return true;
}

/* The entries change while they are read. The batches of that time make them whole again. */
static bool load(struct follower *follower, const struct head *head)
{
	struct failure failure;
	struct head later = *head;

	follower->position = *head;
	alarm_clear(ALARM_copy_unusable, "");
	record_set_close(follower->loading);
	if (!record_set_create(follower->loading, follower->store->folder, LOADING_COPY,
			       STATE_COPIED, false, &failure)) {
		alarm_raise(ALARM_copy_unusable, "", "%s", failure.message);
		return false;
	}
	follower->loading->manifest->term = head->term;
	note_position(follower, follower->loading);
	return load_entries(follower, &later) && follow_until(follower, follower->loading, &later);
}

static bool load_all_parts(struct follower *follower, const struct head *head)
{
	const struct part_owner *owners = follower->redis.settings->owners;

	for (enum copied_part part = PART_RECORDS + 1; part < PART_COUNT; part++)
		inventory_take(&follower->inventories[part], &owners[part]);

	bool is_complete = load(follower, head);
	for (enum copied_part part = PART_RECORDS + 1; part < PART_COUNT; part++) {
		if (is_complete)
			inventory_discard_rest(&follower->inventories[part], &owners[part]);
		inventory_clear(&follower->inventories[part]);
	}
	return is_complete;
}

static void replace_complete_set(struct follower *follower)
{
	struct record_set *earlier = follower->complete;
	int folder = follower->store->folder;

	record_set_close(earlier);
	record_set_remove(folder, COMPLETE_COPY);
	renameat(folder, LOADING_COPY, folder, COMPLETE_COPY);
	follower->complete = follower->loading;
	follower->loading = earlier;
	LOG(INFO, "standby: has a complete copy of the active gateway's state");
}

/* Returns whether the complete set is now of the copy that Redis has. */
static bool find_copy(struct follower *follower)
{
	struct head head;

	if (!read_head(follower, &head) || head.term <= follower->own_term)
		return false;
	if (head.version != STATE_FORMAT_VERSION) {
		alarm_raise(ALARM_copy_unusable, "",
			    "the active gateway writes records of the unknown version %lu",
			    head.version);
		return false;
	}
	if (head.copy == follower->position.copy && head.batch >= follower->position.batch)
		return follow_until(follower, follower->complete, &head);
	if (head.is_filling || !load_all_parts(follower, &head)) {
		follower->position.copy = 0;
		return false;
	}
	replace_complete_set(follower);
	return true;
}

static void *run(void *argument)
{
	struct follower *follower = argument;

	do {
		for (bool goes_on = find_copy(follower); goes_on;
		     goes_on = follow(follower, follower->complete)) {
			const struct manifest *manifest = follower->complete->manifest;

			if (manifest->write_error)
				alarm_raise(ALARM_copy_unusable, "",
					    "cannot write to state.folder: %s",
					    strerror((int)manifest->write_error));
			follower->current_at = manifest->current_at;
			follower->has_copy = true;
			follower->has_caught_up = true;
		}
		follower->has_caught_up = true;
	} while (redis_pause(&follower->redis, REDIS_RETRY_MS));
	return NULL;
}

static void start_thread(struct follower *follower)
{
	follower->has_seen_term = follower->has_caught_up = false;
	must_start_thread(&follower->thread, "redis-follower", run, follower);
}

static void stop_thread(struct follower *follower)
{
	redis_interrupt(&follower->redis);
	pthread_join(follower->thread, NULL);
}

struct follower *follower_start(const struct copy_settings *settings, struct state_store *store)
{
	struct follower *follower = must_calloc(1, sizeof(*follower));

	redis_init(&follower->redis, settings);
	follower->store = store;
	follower->complete = &follower->sets[0];
	follower->loading = &follower->sets[1];
	follower->latest_term = follower->own_term = store_saved_term(store);
	follower->current_at = state_clock();
	start_thread(follower);
	return follower;
}

struct follower_status follower_status(const struct follower *follower)
{
	return (struct follower_status){
		.has_asked = follower->has_caught_up,
		.has_copy = follower->has_copy,
		.other_is_active = state_age(follower->other_active_at) < ACTIVE_TIMEOUT_MS,
		.lag = state_age(follower->current_at),
	};
}

/* The thread begins anew, because nothing else ends its wait for a batch and makes it ask at once.
 */
bool follower_catch_up(struct follower *follower)
{
	uint64_t patience = follower->has_copy ? PATIENCE_WITH_COPY_MS : PATIENCE_MS;
	uint64_t began = state_clock();

	stop_thread(follower);
	redis_end_interruption(&follower->redis);
	start_thread(follower);
	while (!follower->has_caught_up && redis_waiting_time(&follower->redis) < patience &&
	       state_age(began) < CATCHING_UP_MS)
		usleep(200);
	return follower->has_seen_term;
}

/*
 * Recent batches may be of a gateway that has just died, such as this one before it lost its
 * records. It counts as dead once Redis confirms that no more have come.
 */
bool follower_finds_other_active(struct follower *follower)
{
	follower_catch_up(follower);

	uint64_t seen = follower->last_recent_batch, began = state_clock();
	if (!seen)
		return false;
	while (follower->last_recent_batch == seen && state_age(began) < ACTIVE_TIMEOUT_MS)
		usleep(1000);
	return follower->last_recent_batch != seen || !follower_catch_up(follower) ||
	       follower->last_recent_batch != seen;
}

uint64_t follower_finish(struct follower *follower)
{
	if (!follower)
		return 0;
	stop_thread(follower);
	redis_destroy(&follower->redis);

	uint64_t term = follower->latest_term;
	if (record_set_origin(follower->complete) == STATE_EMPTY)
		record_set_close(follower->complete);
	if (term > follower->own_term)
		store_adopt_copy(follower->store, follower->complete, COMPLETE_COPY);
	record_set_close(follower->complete);
	record_set_close(follower->loading);
	record_set_remove(follower->store->folder, COMPLETE_COPY);
	record_set_remove(follower->store->folder, LOADING_COPY);
	alarm_clear(ALARM_copy_unusable, "");
	free(follower);
	return term;
}
