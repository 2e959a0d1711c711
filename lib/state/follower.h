/*
 * The standby's thread that follows the copy in Redis. It writes the records into a set in
 * state.folder, from which a promotion resumes just as a start after a crash would. It keeps its
 * last complete set while it loads another, and needs nothing from Redis to finish.
 */
#pragma once

#include "state/copy.h"
#include "state/store.h"

struct follower;

struct follower_status {
	bool has_asked; /* Redis has answered, or has failed to */
	bool has_copy;
	bool other_is_active; /* another gateway is writing to Redis */
	uint64_t lag;	      /* the copy's age in milliseconds, or how long there has been none */
};

struct follower *follower_start(const struct copy_settings *settings, struct state_store *store);
struct follower_status follower_status(const struct follower *follower);

/*
 * Waits until it has all that Redis has now, but not for a Redis that is slow to answer. Returns
 * whether Redis has said which gateway was active last.
 */
bool follower_catch_up(struct follower *follower);

/* Catches up, and finds out whether another gateway has taken over and is still active. */
bool follower_finds_other_active(struct follower *follower);

/*
 * Stops, and makes the store's saved set the newest there is: the copy, or this gateway's own
 * records if no other gateway has been active since. Returns the latest term that it knows of.
 */
uint64_t follower_finish(struct follower *follower);
