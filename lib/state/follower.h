/*
 * The standby's thread that follows the copy in Redis. It writes the records into a set in
 * state.folder, from which a promotion resumes just as a start after a crash would. It keeps its
 * last complete set while it loads another, and needs nothing from Redis to finish.
 */
#pragma once

#include "state/copy.h"
#include "state/store.h"

struct follower;

enum follower_phase {
	FOLLOWER_LOOKING, /* it has not yet heard from Redis */
	FOLLOWER_WAITING, /* Redis is absent, or has nothing newer than this gateway's own records
			   */
	FOLLOWER_LOADING,
	FOLLOWER_FOLLOWING,
};

struct follower_status {
	enum follower_phase phase;
	bool has_copy;
	bool other_is_active; /* another gateway is writing to Redis */
	uint64_t lag;	      /* the copy's age in milliseconds, or how long there has been none */
};

struct follower *follower_start(const struct copy_settings *settings, struct state_store *store);
struct follower_status follower_status(const struct follower *follower);

/*
 * Stops, and makes the store's saved set the newest there is: the copy, or this gateway's own
 * records if no other gateway has been active since. Returns the latest term that it knows of.
 */
uint64_t follower_finish(struct follower *follower);
