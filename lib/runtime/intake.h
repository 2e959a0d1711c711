/*
 * The SCTP packets that wait for a worker. Taking one from a device costs a hundredth of handling
 * it, so under overload they pile up here, where their age shows how far behind the worker is.
 * INITs wait apart and take what time is left, so that a storm of new associations does not delay
 * calls.
 */
#pragma once

#include "base/address.h"
#include "base/fifo.h"

struct intake {
	struct fifo packets, inits;
	uint32_t packet_count;
};

/* The packet follows it, and is the taker's to change until the next is added. */
struct intake_entry {
	millis_t arrived;
	struct ip_address source, destination;
	uint32_t len;
};

/* Drops it, counted, if its queue is full. */
void intake_add(struct intake *intake, millis_t now, struct ip_address source,
		struct ip_address destination, struct bytes sctp);

/* The next to handle, or NULL. An INIT comes when nothing else waits, or on the INITs' turn. */
struct intake_entry *intake_take(struct intake *intake, bool inits_turn);

/* How long the oldest has waited; 0 if there are few, as that is a stall and no overload. */
millis_t intake_delay(const struct intake *intake, millis_t now);

void intake_clear(struct intake *intake);
