/*
 * State machines whose states, transitions and timers are declared in a table. An object keeps its
 * state as a small number, and changes it in one function that uses FSM_TRANSITION(). The same
 * table names the states for the operator, and draws the diagram in the manual.
 */
#pragma once

#include "base/debug_assert.h"
#include "base/log.h"

/* The timer that is started when a state is entered. All zeros is no timer. */
struct fsm_timer {
	const char *key; /* of the setting that gives its length, or NULL */
	size_t offset;	 /* of that setting, a uint32_t of milliseconds */
	uint32_t fixed;	 /* milliseconds, if there is no setting */
};

#define FSM_SETTING(type, member) {.key = #member, .offset = offsetof(type, member)}
#define FSM_TO(state) (1U << (state))

/* State 0 may have no name. It then stands for an object that does not exist. */
struct fsm_state {
	const char *name;
	const char *meaning; /* for the manual */
	uint32_t next;	     /* FSM_TO() of each state that may follow */
	struct fsm_timer timer;
	const char *shown_as; /* in the operator's listings, if not by its name */
};

struct fsm {
	const char *title;
	const struct fsm_state *states;
	unsigned count;
};

/*
 * Sets `state` to `to`. A change is logged at the level debug, or at any level if `is_debugged`.
 * `object` is a string that names the object, and is evaluated only for a line that is written.
 */
#define FSM_TRANSITION(fsm, state, to, is_debugged, object, event)               \
	do {                                                                     \
		if (fsm_changes(fsm, state, to) && log_admit_debug(is_debugged)) \
			fsm_log(fsm, object, state, to, event);                  \
		(state) = (to);                                                  \
	} while (0)

void fsm_log(const struct fsm *fsm, const char *object, unsigned from, unsigned to,
	     const char *event);

/* Ends the process, and says which transition is missing from the table. */
void fsm_refuse(const struct fsm *fsm, unsigned from, unsigned to);

/* Staying in a state is always allowed, and is no transition. */
static inline bool fsm_changes(const struct fsm *fsm, unsigned from, unsigned to)
{
	if (ASSERTIONS_ARE_CHECKED && from != to && !(fsm->states[from].next & FSM_TO(to)))
		fsm_refuse(fsm, from, to);
	return from != to;
}

/* The milliseconds of a state's timer, or 0. `settings` is of the type in FSM_SETTING(). */
static inline uint32_t fsm_timeout(const struct fsm *fsm, unsigned state, const void *settings)
{
	const struct fsm_timer *timer = &fsm->states[state].timer;

	return timer->key ? *(const uint32_t *)((const char *)settings + timer->offset)
			  : timer->fixed;
}

const char *fsm_shown_name(const struct fsm *fsm, unsigned state);

/* Prints a Markdown section with a Mermaid diagram and a table of the states. */
void fsm_print_reference(const struct fsm *fsm, FILE *out);
