/*
 * A worker's intake: the SCTP packets that it has received but not yet handled. Receiving a packet
 * costs a small part of handling it, so under overload packets pile up here and not in the device,
 * and their age shows how far behind the worker is.
 *
 * Most packets of HNBs that have an association wait in the first queue. The other two queues get
 * the time that is left, so that neither a storm of new associations nor one HNB that sends very
 * much delays the calls of the others. The packets of one HNB stay in order.
 */
#pragma once

#include "base/address.h"
#include "base/fifo.h"
#include "base/pool.h"

enum intake_queue {
	INTAKE_ORDINARY,
	INTAKE_DEFERRED, /* from peers without an association, and from HNBs beyond their share */
	INTAKE_INITS,
	INTAKE_QUEUES,
};

enum {
	INTAKE_SENDERS = 1024
};

/* All zeros is an empty intake. */
struct intake {
	struct fifo queues[INTAKE_QUEUES];
	uint32_t ordinary_count;
	bool defers_nothing; /* while HNBs are being restored, an unknown peer may be one of them */
	uint32_t turn;	     /* which of the later queues is tried first */
	/* How many packets an HNB has in the first two queues. Several HNBs share an entry. */
	struct intake_sender {
		uint32_t ordinary, deferred;
	} senders[INTAKE_SENDERS];
};

/* The packet's octets follow this header. They may be changed, and are valid until intake_add(). */
struct intake_entry {
	handle_t hnb;	  /* 0 if the peer had no association when the packet arrived */
	uint32_t arrived; /* the low bits of millis_t */
	uint16_t len;
	uint16_t first_message; /* its offset in the packet, or 0 */
	struct ip_address source, destination;
};

/* Copies a packet into the intake. If its queue is full, the packet is counted and dropped. */
void intake_add(struct intake *intake, const struct intake_entry *entry, const uint8_t *sctp);

/* Takes the oldest packets of the first queue, and returns how many. */
unsigned intake_take_ordinary(struct intake *intake, struct intake_entry **entries, unsigned most);

/* Takes a packet of the other queues, which take turns. Returns NULL if none can be handled yet. */
struct intake_entry *intake_take_other(struct intake *intake);

/*
 * How long the oldest packet of the first queue has waited. It is 0 while only few are waiting,
 * because then the worker has been held up briefly and is not overloaded.
 */
millis_t intake_delay(const struct intake *intake, millis_t now);

void intake_clear(struct intake *intake);
