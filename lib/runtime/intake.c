#include "runtime/intake.h"

#include "base/counters.h"

enum {
	MIN_PACKETS_FOR_OVERLOAD = 512,
	/* An HNB's share of the first queue is so many packets, or an eighth if that is more. */
	LEAST_SHARE = 32,
	SHARES = 8,
	FIRST_CHUNK = 12,
	CHUNK_INIT = 1,
};

static const struct {
	size_t octets;
	enum counter overflow;
} limits[INTAKE_QUEUES] = {
	[INTAKE_ORDINARY] = {8 << 20, COUNTER_sctp_intake_full},
	[INTAKE_DEFERRED] = {8 << 20, COUNTER_sctp_intake_full},
	[INTAKE_INITS] = {256 << 10, COUNTER_sctp_inits_shed},
};

static struct intake_sender *sender_of(struct intake *intake, const struct intake_entry *entry)
{
	return &intake->senders[entry->hnb % INTAKE_SENDERS];
}

static enum intake_queue queue_for(struct intake *intake, const struct intake_entry *entry,
				   const uint8_t *sctp)
{
	const struct intake_sender *sender = sender_of(intake, entry);

	if (entry->len > FIRST_CHUNK && sctp[FIRST_CHUNK] == CHUNK_INIT)
		return INTAKE_INITS;
	if (intake->defers_nothing)
		return INTAKE_ORDINARY;
	if (!entry->hnb || sender->deferred ||
	    sender->ordinary >= MAX(LEAST_SHARE, intake->ordinary_count / SHARES))
		return INTAKE_DEFERRED;
	return INTAKE_ORDINARY;
}

void intake_add(struct intake *intake, const struct intake_entry *entry, const uint8_t *sctp)
{
	enum intake_queue queue = queue_for(intake, entry, sctp);

	if (fifo_size(&intake->queues[queue]) >= limits[queue].octets) {
		counter_add(limits[queue].overflow, 1);
		return;
	}
	fifo_push(&intake->queues[queue], BYTES_OF(*entry), (struct bytes){sctp, entry->len});
	if (queue == INTAKE_ORDINARY) {
		sender_of(intake, entry)->ordinary++;
		intake->ordinary_count++;
	} else if (queue == INTAKE_DEFERRED && entry->hnb) {
		sender_of(intake, entry)->deferred++;
	}
}

static struct intake_entry *entry_in(struct bytes record)
{
	return (struct intake_entry *)(void *)record.data;
}

unsigned intake_take_ordinary(struct intake *intake, struct intake_entry **entries, unsigned most)
{
	struct bytes record;
	unsigned count = 0;

	for (; count < most && fifo_pop(&intake->queues[INTAKE_ORDINARY], &record); count++) {
		entries[count] = entry_in(record);
		sender_of(intake, entries[count])->ordinary--;
	}
	intake->ordinary_count -= count;
	return count;
}

/* A deferred packet must not overtake the earlier ones of its HNB in the first queue. */
static struct intake_entry *take_deferred(struct intake *intake)
{
	struct bytes record;

	if (!fifo_peek(&intake->queues[INTAKE_DEFERRED], &record))
		return NULL;

	struct intake_entry *entry = entry_in(record);
	if (entry->hnb) {
		if (sender_of(intake, entry)->ordinary)
			return NULL;
		sender_of(intake, entry)->deferred--;
	}
	fifo_pop(&intake->queues[INTAKE_DEFERRED], &record);
	return entry;
}

static struct intake_entry *take_init(struct intake *intake)
{
	struct bytes record;

	return fifo_pop(&intake->queues[INTAKE_INITS], &record) ? entry_in(record) : NULL;
}

struct intake_entry *intake_take_other(struct intake *intake)
{
	struct intake_entry *entry = ++intake->turn % 2 ? take_deferred(intake) : NULL;

	if (!entry)
		entry = take_init(intake);
	return entry ? entry : take_deferred(intake);
}

millis_t intake_delay(const struct intake *intake, millis_t now)
{
	struct bytes oldest;

	if (intake->ordinary_count < MIN_PACKETS_FOR_OVERLOAD ||
	    !fifo_peek(&intake->queues[INTAKE_ORDINARY], &oldest))
		return 0;
	return (uint32_t)now - entry_in(oldest)->arrived;
}

void intake_clear(struct intake *intake)
{
	for (enum intake_queue queue = 0; queue < INTAKE_QUEUES; queue++)
		fifo_clear(&intake->queues[queue]);
	*intake = (struct intake){0};
}
