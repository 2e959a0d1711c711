/*
 * A worker's intake: the queue of SCTP packets that it has received but not yet handled. Receiving
 * a packet costs a hundredth of handling it, so under overload packets pile up here and not in the
 * device, and their age shows how far behind the worker is. INITs have a queue of their own with a
 * lower priority, so that a storm of new associations does not delay calls.
 */
#pragma once

#include "base/address.h"
#include "base/fifo.h"

struct intake {
	struct fifo packets, inits;
	uint32_t packet_count;
};

/* The packet's octets follow this header. They may be changed, and are valid until intake_add(). */
struct intake_entry {
	millis_t arrived;
	struct ip_address source, destination;
	uint32_t len;
};

/* Copies a packet into the intake. If its queue is full, the packet is counted and dropped. */
void intake_add(struct intake *intake, millis_t now, struct ip_address source,
		struct ip_address destination, struct bytes sctp);

/*
 * Takes the next packet, or returns NULL. That is an INIT only if no other packet is waiting or
 * `inits_turn` is set.
 */
struct intake_entry *intake_take(struct intake *intake, bool inits_turn);

/*
 * How long the oldest packet other than an INIT has waited. It is 0 while only few are waiting,
 * because then the worker has been held up briefly and is not overloaded.
 */
millis_t intake_delay(const struct intake *intake, millis_t now);

void intake_clear(struct intake *intake);
