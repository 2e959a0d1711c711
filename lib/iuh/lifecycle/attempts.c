#include "iuh/lifecycle/attempts.h"

#include "base/counters.h"
#include "iuh/lifecycle/release.h"

enum {
	MIN_ATTEMPTS_FOR_OVERLOAD = 256,
	/*
	 * The work that an attempt causes comes a round trip later, so only a few are passed on at
	 * once. Each confirmed connection gives a credit back, and each millisecond all of them.
	 */
	CREDITS = 4,
	MILLISECONDS_APART_WHILE_BEHIND = 8,
	/* In milliseconds beyond twice limits.delay. A UE waits 15 s (TS 24.008 T3230). */
	LONGEST_WAIT = 1000,
};

/* In the queue, the first RANAP message follows this. */
struct waiting_attempt {
	struct open_connection request;
	millis_t since;
};

static void pass_on(struct shard *shard, const struct open_connection *request, struct bytes ranap)
{
	MESSAGE_PASS(&shard->to_iu, TO_IU, open_connection, request, ranap);
}

void attempt_submit(struct shard *shard, const struct open_connection *request, struct bytes ranap)
{
	const struct waiting_attempt attempt = {*request, shard->now};

	if (request->routing.emergency || (!shard->is_behind && !shard->attempts.count)) {
		pass_on(shard, request, ranap);
		return;
	}
	COUNT(overload_delayed_connections);
	fifo_push(&shard->attempts.queue, BYTES_OF(attempt), ranap);
	shard->attempts.count++;
}

static bool has_waited_too_long(const struct shard *shard, const struct waiting_attempt *attempt)
{
	return shard->now - attempt->since > LONGEST_WAIT + 2ULL * shard->config->limits.delay;
}

void attempts_note_confirm(struct shard *shard)
{
	shard->attempts.credits_spent -= shard->attempts.credits_spent > 0;
}

static bool take_turn(struct shard *shard)
{
	struct attempts *attempts = &shard->attempts;
	millis_t pause = shard->now - attempts->last_passed_on;

	if (pause)
		attempts->credits_spent = 0;
	if (shard->is_behind ? pause < MILLISECONDS_APART_WHILE_BEHIND
			     : attempts->credits_spent == CREDITS)
		return false;
	attempts->credits_spent++;
	attempts->last_passed_on = shard->now;
	return true;
}

unsigned attempts_run(struct shard *shard)
{
	struct bytes record;

	if (!fifo_peek(&shard->attempts.queue, &record))
		return 0;

	const struct waiting_attempt *attempt = BYTES_AS(struct waiting_attempt, record);
	struct connection *connection = pool_find(&shard->connections, attempt->request.connection);

	if (connection && has_waited_too_long(shard, attempt)) {
		COUNT(overload_refused_connections);
		connection_end(shard, connection, CAUSE_PROCESSING_OVERLOAD,
			       "it has waited too long for the worker");
	} else if (connection) {
		if (!take_turn(shard))
			return 0;
		pass_on(shard, &attempt->request, bytes_from(record, sizeof(*attempt)));
	}
	fifo_pop(&shard->attempts.queue, &record);
	shard->attempts.count--;
	return 1;
}

millis_t attempts_delay(const struct shard *shard)
{
	struct bytes oldest;

	if (shard->attempts.count < MIN_ATTEMPTS_FOR_OVERLOAD ||
	    !fifo_peek(&shard->attempts.queue, &oldest))
		return 0;
	return shard->now - BYTES_AS(struct waiting_attempt, oldest)->since;
}
