/*
 * The TCP connections with cell broadcast centres. A centre normally connects to the gateway. The
 * gateway connects to broadcast.centre only if it has a notice to deliver and no centre is
 * connected. A notice is a SABP message that answers no request: a RESTART or a FAILURE.
 *
 * Only the broadcast thread uses this.
 */
#pragma once

#include "broadcast/peer.h"
#include "broadcast/transactions.h"

enum {
	MAX_CENTRES = 16
};

struct centres {
	int listener;
	struct peer peers[MAX_CENTRES];
	uint64_t last_serial; /* connections are numbered, as their places in `peers` are reused */
	millis_t connect_at;  /* the earliest time for the next attempt to connect */
	struct fifo notices;
};

/* Takes over a listening socket. */
void centres_init(struct centres *centres, int listener);
void centres_destroy(struct centres *centres);

/*
 * Waits up to `timeout_ms` for the sockets, passes the requests that have come to `transactions`,
 * and sends what is queued. Returns whether a new connection waits for centres_accept().
 */
bool centres_poll(struct centres *centres, struct transactions *transactions, int timeout_ms);

/* Accepts a connection, or refuses it if broadcast.peers does not allow it or there is no room. */
void centres_accept(struct centres *centres, const struct broadcast_config *config);

/*
 * Queues an answer on the connection with this serial number, unless that has been closed. An empty
 * answer has overflowed its encoder's buffer, and is counted.
 */
void centres_answer(struct centres *centres, uint64_t serial, struct bytes sabp);

/* Queues a notice, unless it is empty. If too many are waiting, it is counted and dropped. */
void centres_queue_notice(struct centres *centres, struct bytes notice);

/* Passes the queued notices to the centre that connected last, or tries to connect to one. */
void centres_pass_notices(struct centres *centres, const struct broadcast_config *config,
			  millis_t now);
