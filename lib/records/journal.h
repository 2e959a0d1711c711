/*
 * Which connections have a message inside the gateway. SCTP has acknowledged such a message, so a
 * crash would lose it unnoticed. The sender on a ring numbers its messages and notes the connection
 * of each in a journal. The receiver notes how many of them are safe: in an HNB's association, or
 * acknowledged by the core. Whatever the journal has beyond that number is in doubt.
 *
 * A record that is being written at a crash is lost, so each of these has two slots in turn.
 * Private to lib/records.
 */
#pragma once

#include "records/format.h"

enum {
	JOURNAL_PAGE_ENTRIES = 22,
	JOURNAL_PAGE_SIZE = 9 + 4 * JOURNAL_PAGE_ENTRIES,
};

/* The journal of one ring between a worker and the core-facing lcore. */
struct journal {
	struct record_table *table;
	uint32_t first_slot, stride; /* the core-facing lcore has a journal for each worker */
	uint32_t seen_words;	     /* at the head of the sender's queue */
	uint64_t count;
	bool turn;
	uint8_t page[JOURNAL_PAGE_SIZE];
};

void journal_init(struct journal *journal, struct record_set *live, unsigned lcore, unsigned worker,
		  unsigned workers);

/* These note the messages that have been added to the queue. Call them before any of it leaves. */
void journal_note_uplink(struct journal *journal, const struct fifo *to_iu);
void journal_note_downlink(struct journal *journal, const struct fifo *to_worker);

/* Call this after messages have left the queue, and before any more are added. */
static inline void journal_note_sent(struct journal *journal, const struct fifo *queue)
{
	journal->seen_words = fifo_words(queue);
}

/* What the receiver on a ring has made safe. */
struct progress {
	uint64_t count;
	uint32_t last_reference; /* of the core-facing lcore */
	bool is_draining;	 /* of a worker */
};

struct progress_writer {
	struct record_table *table;
	uint32_t first_slot;
	uint64_t serial;
};

void progress_init(struct progress_writer *writer, struct record_set *live, unsigned lcore,
		   unsigned worker);
void progress_write(struct progress_writer *writer, struct progress progress);

/* For the ring that an lcore read. `worker` is the one at either end of it. */
struct progress progress_read(const struct record_set *saved, unsigned lcore, unsigned worker);

struct doubts {
	uint8_t *references; /* a bit for each */
	bool nodes[MAX_NODES];
	bool all; /* more was under way than a journal holds */
};

void doubts_read(struct doubts *doubts, const struct record_set *saved);
void doubts_free(struct doubts *doubts);
bool doubts_include(const struct doubts *doubts, uint32_t reference, unsigned node);
