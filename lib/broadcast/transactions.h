/*
 * The broadcast centre's requests that are open: which HNBs each has reached, and what they have
 * answered. It takes bytes, messages and the time, and gives messages for the workers and answers.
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
	/* `peer` is what came with the request. */
	void (*answer)(void *context, uint64_t peer, struct bytes sabp);
	void *context;
};

/* The caller then sets `answer` and `context`. */
void transactions_init(struct transactions *transactions, unsigned workers);
void transactions_destroy(struct transactions *transactions);

/* One whole PDU from the centre. */
void transactions_receive(struct transactions *transactions, uint64_t peer, struct bytes sabp);

/* How many of them are this peer's. */
unsigned transactions_of(const struct transactions *transactions, uint64_t peer);

/* These take the workers' reports. */
void transactions_note_reached(struct transactions *transactions,
			       const struct hnb_reached *reached);
void transactions_note_done(struct transactions *transactions, const struct order_done *done);
void transactions_note_answer(struct transactions *transactions, const struct area_answer *answer);

/* Answers those that are complete, or whose last HNB was asked `timeout` ago. */
void transactions_conclude(struct transactions *transactions, millis_t now, uint32_t timeout);
