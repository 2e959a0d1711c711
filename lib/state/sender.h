/*
 * The active gateway's thread that copies its state to Redis. It only reads what the lcores write,
 * so a slow or absent server holds nothing up: changes pile up as one flag per slot, and the copy
 * catches up later.
 */
#pragma once

#include "state/copy.h"
#include "state/record_set.h"

struct sender;

struct sender *sender_create(const struct copy_settings *settings, struct record_set *records);

/* Replaces Redis's copy by the sender's set, unless Redis knows of a later term than the set's. */
void sender_start(struct sender *sender);

/*
 * Gives Redis a short time to take the last changes. The set may be closed afterwards. If its
 * origin is STATE_EMPTY by now, the copy says that nobody is to go on from its records.
 */
void sender_stop(struct sender *sender);

/* Passes on a change of a part other than the records. Any management thread may call this. */
void sender_note_change(struct sender *sender, enum copied_part part, struct bytes key,
			struct bytes value);

/* The age in milliseconds of the oldest change that Redis may not have. */
uint64_t sender_lag(const struct sender *sender);

/* Whether another gateway has been promoted since this one was. */
bool sender_is_superseded(const struct sender *sender);
