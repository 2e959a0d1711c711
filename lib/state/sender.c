#include "state/sender.h"

#include "base/fifo.h"
#include "base/thread.h"
#include "state/redis.h"

#include <stdlib.h>
#include <unistd.h>

enum {
	PASS_INTERVAL_MS = 2,
	FAREWELL_MS = 250,
	BATCH_SIZE = 128 * 1024,
	/* Past this, noted changes are forgotten, and everything is copied anew. */
	MAX_NOTED = 64 * 1024 * 1024,
};

/* What the script returns. */
enum verdict {
	BATCH_TAKEN,
	BATCH_OUT_OF_SEQUENCE, /* Redis has lost the copy, or a part of it */
	BATCH_SUPERSEDED,
};

/*
 * Applies a batch. One that is repeated, because its answer was lost, is not applied again. The
 * stream keeps 30 seconds of batches, which is the time that a follower has to load the entries.
 */
static const char apply_batch[] =
	"local term, copy, number, phase, version, changes = unpack(ARGV)\n"
	"local head = redis.call('HMGET', KEYS[1], 'term', 'copy', 'batch')\n"
	"if tonumber(head[1] or 0) > tonumber(term) then return 2 end\n"
	"if head[2] == copy and head[3] == number then return 0 end\n"
	"if number == '1' then redis.call('UNLINK', KEYS[2])\n"
	"elseif head[2] ~= copy or head[3] + 1 ~= tonumber(number) then return 1 end\n"
	"local at = 1\n"
	"while at <= #changes do\n"
	"  local key, value\n"
	"  key, value, at = struct.unpack('>I2c0I4c0', changes, at)\n"
	"  if value == '' then redis.call('HDEL', KEYS[2], key)\n"
	"  else redis.call('HSET', KEYS[2], key, value) end\n"
	"end\n"
	"local oldest = redis.call('TIME')[1] - 30 .. '000'\n"
	"local id = redis.call('XADD', KEYS[3], 'MINID', '~', oldest, '*', 'copy', copy,\n"
	"  'batch', number, 'phase', phase, 'changes', phase == 'filling' and '' or changes)\n"
	"redis.call('HSET', KEYS[1], 'version', version, 'term', term, 'copy', copy,\n"
	"  'batch', number, 'phase', phase, 'id', id)\n"
	"return 0\n";

struct sender {
	struct redis redis;
	struct record_set *records;
	pthread_t thread;
	uint64_t copy; /* a random number for what is being sent; 0 if it must be begun anew */
	uint64_t batches_sent, sent_at;
	uint8_t *batch;
	size_t batch_size;

	pthread_mutex_t noting; /* guards the next two */
	struct fifo noted;
	bool has_overflowed;

	_Atomic uint64_t copied_until;
	atomic_bool is_superseded, is_stopping, has_stopped;
};

/* Where collected changes go, and what their keys begin with. */
struct collection {
	struct fifo *changes;
	enum copied_part part;
	struct record_key table;
};

static void collect_entry(void *argument, struct bytes key, struct bytes value)
{
	const struct collection *collection = argument;
	size_t size = change_size(key, value);

	change_encode(&(struct writer){.data = fifo_add(collection->changes, size), .size = size},
		      collection->part, key, value);
}

static void collect_record(void *argument, uint32_t slot, struct bytes record)
{
	struct collection *collection = argument;

	collection->table.slot = slot;
	collect_entry(collection, BYTES_OF(collection->table), record);
}

static void collect_kind(struct record_set *records, unsigned kind, bool all, struct fifo *changes)
{
	for (unsigned lcore = 0; lcore < MAX_LCORES; lcore++) {
		uint32_t size = records->manifest->extents[lcore][kind].record_size;
		struct collection collection = {changes, PART_RECORDS, {lcore, kind, size}};

		if (size)
			table_collect(&records->tables[lcore][kind], all, collect_record,
				      &collection);
	}
}

static void collect_other_parts(const struct copy_settings *settings, struct fifo *changes)
{
	for (enum copied_part part = PART_RECORDS + 1; part < PART_COUNT; part++) {
		const struct part_owner *owner = &settings->owners[part];

		if (owner->context)
			owner->walk(owner->context, collect_entry,
				    &(struct collection){changes, part});
	}
}

void sender_note_change(struct sender *sender, enum copied_part part, struct bytes key,
			struct bytes value)
{
	pthread_mutex_lock(&sender->noting);
	sender->has_overflowed |= fifo_size(&sender->noted) > MAX_NOTED;
	if (!sender->has_overflowed)
		collect_entry(&(struct collection){&sender->noted, part}, key, value);
	pthread_mutex_unlock(&sender->noting);
}

static struct fifo take_noted(struct sender *sender)
{
	pthread_mutex_lock(&sender->noting);
	struct fifo noted = sender->noted;
	if (sender->has_overflowed)
		sender->copy = 0;
	sender->noted = (struct fifo){0};
	sender->has_overflowed = false;
	pthread_mutex_unlock(&sender->noting);
	return noted;
}

/* Repeats a batch until Redis has answered. Returns whether it was taken. */
static bool send_batch(struct sender *sender, const char *phase, size_t len)
{
	const struct copy_settings *settings = sender->redis.settings;
	const redisReply *verdict;

	sender->batches_sent++;
	while (!(verdict = redis_call(&sender->redis, REDIS_REPLY_INTEGER,
				      "EVAL %s 3 %s %s %s %lu %lu %lu %s %d %b", apply_batch,
				      settings->head_key.chars, settings->entries_key.chars,
				      settings->batches_key.chars, sender->records->manifest->term,
				      sender->copy, sender->batches_sent, phase,
				      STATE_FORMAT_VERSION, sender->batch, len)))
		if (!redis_pause(&sender->redis, REDIS_RETRY_MS))
			return false;
	sender->sent_at = state_clock();
	sender->is_superseded = verdict->integer == BATCH_SUPERSEDED;
	return verdict->integer == BATCH_TAKEN;
}

/* Moves changes into the batch while they fit. One that is longer than any batch goes alone. */
static size_t fill_batch(struct sender *sender, size_t len, struct fifo *changes)
{
	for (struct bytes change; fifo_peek(changes, &change); fifo_pop(changes, &change)) {
		if (len && len + change.len > BATCH_SIZE)
			break;
		if (change.len > sender->batch_size) {
			sender->batch_size = change.len;
			sender->batch = must_realloc(sender->batch, change.len);
		}
		memcpy(sender->batch + len, change.data, change.len);
		len += change.len;
	}
	return len;
}

static bool send_in_order(struct sender *sender, struct fifo *first, struct fifo *last,
			  const char *phase_meanwhile, const char *phase_after)
{
	for (;;) {
		size_t len = fill_batch(sender, 0, first);

		if (!fifo_words(first))
			len = fill_batch(sender, len, last);
		if (!fifo_words(first) && !fifo_words(last))
			return send_batch(sender, phase_after, len);
		if (!send_batch(sender, phase_meanwhile, len))
			return false;
	}
}

static const char *last_phase(const struct sender *sender)
{
	return record_set_origin(sender->records) == STATE_EMPTY ? "stopped" : "ended";
}

/* Records of kind 0 are read first and sent last, so that they are never ahead of the others. */
static void copy_changes(struct sender *sender, bool is_last)
{
	uint64_t began = state_clock();
	struct fifo kind_0 = {0}, others = take_noted(sender);
	bool all = !sender->copy;

	if (all) {
		sender->copy = random_seed() | 1;
		sender->batches_sent = 0;
		collect_other_parts(sender->redis.settings, &others);
	}
	for (unsigned kind = 0; kind < RECORD_KINDS; kind++)
		collect_kind(sender->records, kind, all, kind ? &others : &kind_0);

	bool is_due = all || is_last || fifo_words(&kind_0) || fifo_words(&others) ||
		      began - sender->sent_at >= HEARTBEAT_MS;
	if (!is_due || send_in_order(sender, &others, &kind_0, all ? "filling" : "active",
				     is_last ? last_phase(sender) : "active"))
		sender->copied_until = began;
	else
		sender->copy = 0;
	fifo_clear(&kind_0);
	fifo_clear(&others);
}

/* A set that has missed a write is not copied any further, as it would mislead the standby. */
static void *run(void *argument)
{
	struct sender *sender = argument;

	for (bool is_last = false; !is_last && !sender->is_superseded &&
				   !sender->records->manifest->write_error &&
				   redis_pause(&sender->redis, PASS_INTERVAL_MS);) {
		is_last = sender->is_stopping;
		copy_changes(sender, is_last);
	}
	sender->has_stopped = true;
	return NULL;
}

struct sender *sender_create(const struct copy_settings *settings, struct record_set *records)
{
	struct sender *sender = must_calloc(1, sizeof(*sender));

	redis_init(&sender->redis, settings);
	pthread_mutex_init(&sender->noting, NULL);
	sender->records = records;
	sender->batch_size = BATCH_SIZE;
	sender->batch = must_calloc(1, BATCH_SIZE);
	sender->copied_until = state_clock();
	return sender;
}

void sender_start(struct sender *sender)
{
	must_start_thread(&sender->thread, "redis-sender", run, sender);
}

void sender_stop(struct sender *sender)
{
	if (!sender)
		return;
	sender->is_stopping = true;
	if (sender_lag(sender) < FAREWELL_MS)
		for (unsigned waited = 0; !sender->has_stopped && waited < FAREWELL_MS; waited++)
			usleep(1000);
	redis_interrupt(&sender->redis);
	pthread_join(sender->thread, NULL);
	redis_destroy(&sender->redis);
	fifo_clear(&sender->noted);
	free(sender->batch);
	free(sender);
}

uint64_t sender_lag(const struct sender *sender)
{
	return state_age(sender->copied_until);
}

bool sender_is_superseded(const struct sender *sender)
{
	return sender->is_superseded;
}
