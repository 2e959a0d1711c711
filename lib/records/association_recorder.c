#include "records/association_recorder.h"

#include <stdlib.h>

enum {
	/* An HNB's counters wait, in milliseconds, and longer if many HNBs are busy. */
	LEAST_COUNTERS_DELAY = 100,
	COUNTERS_DELAY_PER_HNB = 4,
	MOST_COUNTERS_DELAY = 2000,
	COUNTERS_PER_COMMIT = 32,

	ASSOCIATIONS_AT_ONCE = 32,
};

#define FLAGS_SIZE                                                  \
	(END_OF(struct association_numbers, received_is_in_doubt) - \
	 offsetof(struct association_numbers, streams_in))

/* Each message reads these, so they are kept small. */
struct hnb_notes {
	const struct association *association; /* NULL if the slot is free */
	uint32_t tsn_sum;		       /* as it was last recorded, like the next */
	uint8_t flags[FLAGS_SIZE];
	uint8_t record_len; /* 0 if the whole record must be written anew */
	bool is_stable : 1;
	bool is_unsettled : 1;
	bool counters_are_due : 1;
};

struct due_counters {
	uint32_t time; /* the low bits of millis_t */
	uint32_t slot;
};

void association_recorder_init(struct association_recorder *recorder, struct shard *shard,
			       struct record_set *live, unsigned lcore)
{
	bool has_ipv6 = port_address_count(&shard->config->ports[PORT_ACCESS], IP_V6);

	*recorder = (struct association_recorder){
		.shard = shard,
		.associations = record_set_table(live, lcore, RECORD_ASSOCIATION,
						 has_ipv6 ? ASSOCIATION_RECORD_SIZE
							  : IPV4_ASSOCIATION_RECORD_SIZE),
		.counters = record_set_table(live, lcore, RECORD_COUNTERS, COUNTERS_RECORD_SIZE),
		.notes = must_calloc(shard->hnbs.capacity, sizeof(*recorder->notes)),
		.digests = must_calloc(shard->hnbs.capacity, sizeof(*recorder->digests)),
	};
}

void association_recorder_destroy(struct association_recorder *recorder)
{
	free(recorder->notes);
	free(recorder->digests);
	fifo_clear(&recorder->due_counters);
}

static void write_counters(struct association_recorder *recorder, uint32_t slot)
{
	struct hnb *hnb = pool_at(&recorder->shard->hnbs, slot);
	RECORD_WRITER(out, COUNTERS_RECORD_SIZE, 0);

	if (hnb)
		code_counters(&out, hnb);
	record_put_if_changed(recorder->counters, slot, RECORD_WRITTEN(out));
}

static void schedule_counters(struct association_recorder *recorder, uint32_t slot)
{
	uint32_t delay = LEAST_COUNTERS_DELAY + COUNTERS_DELAY_PER_HNB * recorder->counters_due;
	const struct due_counters due = {recorder->shard->now + MIN(delay, MOST_COUNTERS_DELAY),
					 slot};

	recorder->counters_due++;
	recorder->notes[slot].counters_are_due = true;
	fifo_push(&recorder->due_counters, BYTES_OF(due), NO_BYTES);
}

static void write_counters_due_by(struct association_recorder *recorder, uint32_t time,
				  unsigned most)
{
	struct bytes record;

	for (; most && fifo_peek(&recorder->due_counters, &record); most--) {
		const struct due_counters due = *BYTES_AS(struct due_counters, record);

		if ((int32_t)(due.time - time) > 0)
			return;
		fifo_pop(&recorder->due_counters, &record);
		recorder->counters_due--;
		recorder->notes[due.slot].counters_are_due = false;
		write_counters(recorder, due.slot);
		if (recorder->notes[due.slot].is_unsettled)
			change_set_add(&recorder->shard->changes[CHANGED_association], due.slot);
	}
}

void association_recorder_write_due_counters(struct association_recorder *recorder)
{
	write_counters_due_by(recorder, recorder->shard->now, COUNTERS_PER_COMMIT);
}

void association_recorder_write_all_counters(struct association_recorder *recorder)
{
	write_counters_due_by(recorder, recorder->shard->now + MOST_COUNTERS_DELAY, UINT_MAX);
}

void association_recorder_note_hnb(struct association_recorder *recorder, uint32_t slot)
{
	const struct hnb *hnb = pool_at(&recorder->shard->hnbs, slot);
	struct hnb_notes *notes = &recorder->notes[slot];

	notes->association = hnb ? hnb->association : NULL;
	notes->is_stable = hnb && hnb_is_stable(hnb);
	notes->record_len = 0;
	write_counters(recorder, slot);
}

void association_recorder_add_to_digest(struct association_recorder *recorder, uint32_t slot,
					uint64_t amount)
{
	recorder->digests[slot] += amount;
	recorder->notes[slot].record_len = 0;
}

/*
 * TSNs only grow, so their sum shows a change. The streams' numbers change only with one of them,
 * and the peer's window need not be exact.
 */
static uint32_t tsn_sum_of(const struct association_numbers *numbers)
{
	return numbers->next_tsn + numbers->acknowledged_tsn + numbers->received_tsn;
}

__attribute__((noinline)) static void write_whole(struct association_recorder *recorder,
						  uint32_t slot,
						  struct association_numbers *numbers)
{
	const struct hnb *hnb = pool_at(&recorder->shard->hnbs, slot);
	struct association_record record = {hnb->peer, recorder->digests[slot], hnb->is_iurh};
	struct record_table *table = recorder->associations;
	RECORD_WRITER(out, ASSOCIATION_RECORD_SIZE, 0);

	code_association(&out, &record, numbers);
	if (!table || RECORD_WRITTEN(out).len > table->extent->record_size)
		return;
	table_put(table, slot, RECORD_WRITTEN(out));
	memcpy(recorder->notes[slot].flags, &numbers->streams_in, FLAGS_SIZE);
	recorder->notes[slot].record_len = table_get(table, slot).len;
}

static void set_unsettled(struct association_recorder *recorder, uint32_t slot, bool is_unsettled)
{
	recorder->unsettled += is_unsettled - recorder->notes[slot].is_unsettled;
	recorder->notes[slot].is_unsettled = is_unsettled;
}

void association_recorder_visit_unsettled(const struct association_recorder *recorder,
					  void (*visit)(const struct association *association))
{
	for (uint32_t slot = 0; slot < recorder->shard->hnbs.touched; slot++)
		if (recorder->notes[slot].is_unsettled && recorder->notes[slot].association)
			visit(recorder->notes[slot].association);
}

static void erase(struct association_recorder *recorder, uint32_t slot)
{
	record_put_if_changed(recorder->associations, slot, NO_BYTES);
	set_unsettled(recorder, slot, false);
}

/* Returns whether the record has been begun, and so has to be sealed. */
static bool begin_record(struct association_recorder *recorder, uint32_t slot,
			 struct association_numbers *numbers)
{
	struct record_table *table = recorder->associations;
	struct hnb_notes *notes = &recorder->notes[slot];
	bool is_patch =
		notes->record_len && memcmp(notes->flags, &numbers->streams_in, FLAGS_SIZE) == 0;
	bool is_same = is_patch && notes->tsn_sum == tsn_sum_of(numbers);

	notes->tsn_sum = tsn_sum_of(numbers);
	set_unsettled(recorder, slot,
		      !numbers->is_complete | (numbers->acknowledged_tsn != numbers->next_tsn - 1));
	if (!notes->counters_are_due && (!is_same || notes->is_unsettled))
		schedule_counters(recorder, slot);
	if (is_same)
		return false;
	if (is_patch) {
		table_begin(table, slot);
		code_sequence_numbers(
			&(struct coder){table_place(table, slot) + SEQUENCE_NUMBERS_AT,
					SEQUENCE_NUMBERS_SIZE},
			numbers);
		return true;
	}
	write_whole(recorder, slot, numbers);
	return false;
}

/* Each step is taken for several associations, so that their waits for memory overlap. */
static void write_some(struct association_recorder *recorder, struct change_set *changed,
		       unsigned count)
{
	const struct transport *transport = recorder->shard->transport;
	struct association_numbers numbers[ASSOCIATIONS_AT_ONCE];
	const struct association *associations[ASSOCIATIONS_AT_ONCE];
	uint32_t slots[ASSOCIATIONS_AT_ONCE];
	struct begun_record begun[ASSOCIATIONS_AT_ONCE];
	unsigned live = 0, begun_count = 0;

	for (unsigned i = 1; i <= count; i++)
		__builtin_prefetch(&recorder->notes[changed->members[changed->count - i]]);
	for (; count; count--) {
		uint32_t slot = change_set_take(changed);
		const struct hnb_notes *notes = &recorder->notes[slot];

		if (!notes->association) {
			erase(recorder, slot);
			continue;
		}
		if (notes->record_len)
			prefetch_lines(table_place(recorder->associations, slot),
				       SEQUENCE_NUMBERS_AT + SEQUENCE_NUMBERS_SIZE);
		associations[live] = notes->association;
		slots[live++] = slot;
	}
	if (live && transport->expect_numbers)
		transport->expect_numbers(associations, live);
	for (unsigned i = 0; i < live; i++) {
		transport->numbers(associations[i], &numbers[i]);
		numbers[i].is_complete &= recorder->notes[slots[i]].is_stable;
	}
	for (unsigned i = 0; i < live; i++)
		if (begin_record(recorder, slots[i], &numbers[i]))
			begun[begun_count++] = (struct begun_record){
				slots[i], recorder->notes[slots[i]].record_len};
	if (begun_count)
		table_seal(recorder->associations, begun, begun_count);
}

void association_recorder_write(struct association_recorder *recorder, struct change_set *changed,
				unsigned count)
{
	for (unsigned some; (some = MIN(count, ASSOCIATIONS_AT_ONCE)); count -= some)
		write_some(recorder, changed, some);
}
