/*
 * A blocking connection to the Redis server, for a thread of its own. It connects when it has to,
 * and another thread can interrupt it at once. Private to lib/state.
 */
#pragma once

#include "state/copy.h"

#include <hiredis/hiredis.h>
#include <pthread.h>
#include <stdatomic.h>

enum {
	REDIS_RETRY_MS = 100,
};

struct redis {
	const struct copy_settings *settings;
	redisContext *context;
	redisReply *reply; /* the latest */
	pthread_mutex_t lock;
	pthread_cond_t interruption;
	int socket; /* -1 if there is none. The lock guards this and the next */
	bool is_interrupted;
	_Atomic uint64_t asked_at; /* when the present call began, or 0 */
};

void redis_init(struct redis *redis, const struct copy_settings *settings);
void redis_destroy(struct redis *redis);

/*
 * Runs a command in hiredis's format. The reply lasts until the next call. A failure, an error
 * reply or a reply of another type than `wanted` raises the alarm and gives NULL. Nil is an empty
 * array.
 */
const redisReply *redis_call(struct redis *redis, int wanted, const char *format, ...);

/* Sleeps. Returns false, at once, if the connection has been interrupted. */
bool redis_pause(struct redis *redis, unsigned milliseconds);

/* Makes the present call or pause fail, and all later ones. */
void redis_interrupt(struct redis *redis);

/* Lets calls succeed again, on a new connection. No thread may be using it. */
void redis_end_interruption(struct redis *redis);

/* The milliseconds for which the present call has been waiting, or 0. Any thread may ask. */
uint64_t redis_waiting_time(const struct redis *redis);

/* These read replies whose shape is not trusted: what is missing gives NULL, nothing or 0. */
const redisReply *reply_item(const redisReply *array, size_t index);
struct bytes reply_bytes(const redisReply *string);
uint64_t reply_number(const redisReply *string);
