/*
 * A transaction is a broadcast centre's request that has not been answered yet. It records which
 * HNBs the request was sent to, and their answers. This code does no I/O: it queues messages in
 * `to_workers`, and passes finished answers to `answer`.
 */
#pragma once

#include "config/config.h"
#include "messages/broadcast.h"

#include <sys/queue.h>

struct transactions {
	TAILQ_HEAD(, transaction) open; /* the oldest first */
	unsigned count, workers;
	uint32_t last_id;
	struct fifo to_workers[MAX_WORKERS];
	/* Sends an answer to a centre. `peer` is as given to transactions_receive(). */
	void (*answer)(void *context, uint64_t peer, struct bytes sabp);
	void *context;
};

/* The caller then sets `answer` and `context`. */
void transactions_init(struct transactions *transactions, unsigned workers);
void transactions_destroy(struct transactions *transactions);

/* Handles one complete PDU from a centre. `peer` is the serial number of its connection. */
void transactions_receive(struct transactions *transactions, uint64_t peer, struct bytes sabp);

/* Returns how many open transactions came from this connection. */
unsigned transactions_count_of_peer(const struct transactions *transactions, uint64_t peer);

/* These take the workers' reports. */
void transactions_note_reached(struct transactions *transactions,
			       const struct hnb_reached *reached);
void transactions_note_done(struct transactions *transactions, const struct order_done *done);
void transactions_note_answer(struct transactions *transactions, const struct area_answer *answer);

/*
 * Answers the centre for each transaction that has all its HNBs' answers, or whose last HNB was
 * asked `timeout` ago.
 */
void transactions_answer_finished(struct transactions *transactions, millis_t now,
				  uint32_t timeout);
