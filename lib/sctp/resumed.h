/*
 * Associations that an earlier process had. Each begins dormant: its user may treat it as up, but
 * the library does not know it yet. It is given to the library when it is first needed or its turn
 * comes, and only after any doubt about what was sent on it has been settled. Private to lib/sctp.
 */
#pragma once

#include "base/fifo.h"
#include "base/timer.h"
#include "sctp/internal.h"

/* resumed_fsm says what each means. */
enum resumed_state {
	RESUMED_NONE,
	RESUMED_DORMANT,
	RESUMED_PROBING,
	RESUMED_ABORTED,
	/* In the remaining states, the library has the association. */
	RESUMED_AWAITING_DATA,
	RESUMED_AWAITING_GAP,
};

struct resumed {
	struct hash_link by_peer;
	struct association *association;
	struct ip_endpoint peer;
	struct association_numbers numbers;
	struct fifo messages, packets; /* to and from the peer, while it is being probed */
	struct timer timer;
	uint32_t tsn_after_gap;
	uint8_t state;
	uint8_t probes;
	bool awaits_first_probe;
	bool closes; /* its user has closed it while it was being probed */
};

/* A stack has this for as long as any of its associations is in one of the states above. */
struct resumed_set {
	struct resumed *entries; /* indexed like the stack's associations */
	struct hash_table by_peer;
	uint32_t count, first_probes;
	uint32_t next_to_wake, end; /* indexes */
	millis_t now;
	struct timer_wheel timers;
};

/* NULL for an association that is like any other. */
static inline struct resumed *resumed_of(const struct association *association)
{
	const struct resumed_set *set = association->endpoint->stack->resumed;
	struct resumed *resumed = set ? &set->entries[(uint32_t)pool_handle(association)] : NULL;

	return resumed && resumed->state ? resumed : NULL;
}

/* NULL if the library has the association. */
static inline struct resumed *dormant_of(const struct association *association)
{
	struct resumed *resumed = association->control_block ? NULL : resumed_of(association);

	return resumed && resumed->state < RESUMED_AWAITING_DATA ? resumed : NULL;
}

/* These are the operations of struct transport on a dormant association. */
bool dormant_send(struct resumed *resumed, uint32_t ppid, struct bytes message);
void dormant_close(struct resumed *resumed);
void dormant_abort(struct resumed *resumed, bool tells_peer);

/* The association has ended. */
void resumed_forget(struct resumed *resumed);

/* The peer has opened a new association, so any dormant one of its is reported as down. */
void resumed_replace(struct endpoint *endpoint, const struct ip_endpoint *peer);

/* Looks at a packet before the library does. Returns true if the library must not get it. */
bool resumed_intercept(struct endpoint *endpoint, const struct ip_endpoint *peer,
		       struct bytes packet);

/* Runs timers and wakes a few dormant associations. Returns how much there was to do. */
unsigned resumed_poll(struct sctp_stack *stack, millis_t now);

/* Aborts the dormant associations of a stack that is being destroyed. */
void resumed_destroy(struct sctp_stack *stack);

/* The rest is for resumed.c and resumed_input.c. */

void resumed_enter(struct resumed *resumed, enum resumed_state state, const char *event);
struct resumed *resumed_find(const struct endpoint *endpoint, const struct ip_endpoint *peer);

/* Gives the association to the library, or first asks the peer what it has received. */
void resumed_activate(struct resumed *resumed);
void resumed_wake(struct resumed *resumed);

/* Aborts an association whose numbers are not the peer's. */
void resumed_give_up(struct resumed *resumed, const char *reason);
