/*
 * The command `trace OCTETS MILLISECONDS all|hnb IDENTITY|imsi IMSI`. It ends at that size, after
 * that time unless it is 0, or when the client shuts down its side of the socket.
 */
#include "mgmt/trace_file.h"

#include "base/parse.h"

#include <inttypes.h>
#include <poll.h>

enum {
	COLLECT_INTERVAL_MS = 10,
	LEAST_SIZE = 4096,
};

struct tap {
	struct trace trace; /* the lcore's, from attach() until detach() */
	struct fifo taken;  /* just now */
	struct fifo waiting;
	size_t detached_size;
};

struct session {
	struct trace_subject subject;
	struct hnb_identity identity;
	uint32_t size, milliseconds;
	struct trace_file file;
	struct tap taps[MAX_LCORES];
};

static bool parse_subject(struct session *session, const char *const *words, size_t count,
			  struct failure *failure)
{
	struct trace_subject *subject = &session->subject;

	if (count == 2 && strcmp(words[0], "imsi") == 0) {
		*subject = (struct trace_subject){TRACE_IMSI, .imsi = imsi_parse(words[1])};
		return subject->imsi ||
		       fail(failure, "'%.40s' is no IMSI, which has 5 to 15 digits", words[1]);
	}
	if (count == 2 && strcmp(words[0], "hnb") == 0) {
		bool good = parse_identity(words[1], &session->identity, failure);

		*subject =
			(struct trace_subject){TRACE_HNB, hnb_identity_bytes(&session->identity)};
		return good;
	}
	subject->scope = TRACE_ALL;
	return (count == 1 && strcmp(words[0], "all") == 0) ||
	       fail(failure, "a trace is of 'all', 'hnb IDENTITY' or 'imsi IMSI'");
}

static bool parse(struct session *session, const char *const *words, size_t count,
		  struct failure *failure)
{
	if (count < 2 || !parse_number(words[0], UINT32_MAX, &session->size) ||
	    !parse_number(words[1], UINT32_MAX, &session->milliseconds))
		return fail(failure, "trace takes a size and a time; see 'hnbgwctl --help'");
	if (session->size < LEAST_SIZE)
		return fail(failure, "a trace needs a size of at least %d octets", LEAST_SIZE);
	return parse_subject(session, words + 2, count - 2, failure);
}

static void attach(struct lcore *lcore, void *tap)
{
	trace_here = &((struct tap *)tap)->trace;
}

static void detach(struct lcore *lcore, void *tap)
{
	trace_here = NULL;
}

/* The lcore gets back the queue that was emptied, so that it seldom has to allocate. */
static void exchange(struct lcore *lcore, void *argument)
{
	struct tap *tap = argument;
	struct fifo empty = tap->taken;

	tap->taken = tap->trace.records;
	tap->trace.records = empty;
}

static void open_tap(struct tap *tap, struct lcore *lcore, const struct trace_subject *subject)
{
	tap->trace = (struct trace){.subject = subject};
	if (lcore->shard) {
		tap->detached_size = lcore->shard->connections.capacity * sizeof(handle_t);
		tap->trace.detached = lazy_map(tap->detached_size);
	}
	lcore_call(lcore, attach, tap);
}

/* Returns how many records it had no room for. */
static uint64_t close_tap(struct tap *tap, struct lcore *lcore)
{
	lcore_call(lcore, detach, tap);
	if (tap->trace.detached)
		lazy_unmap(tap->trace.detached, tap->detached_size);
	fifo_clear(&tap->trace.records);
	fifo_clear(&tap->taken);
	fifo_clear(&tap->waiting);
	return tap->trace.missed;
}

static const struct trace_record *header_of(struct bytes record)
{
	return (const struct trace_record *)(const void *)record.data;
}

/* The queue with the oldest record from before a time, or NULL. */
static struct fifo *oldest_queue(struct tap *taps, unsigned count, uint64_t before)
{
	struct fifo *oldest = NULL;
	struct bytes record;

	for (struct tap *tap = taps; tap < taps + count; tap++) {
		if (fifo_peek(&tap->waiting, &record) && header_of(record)->time < before) {
			before = header_of(record)->time;
			oldest = &tap->waiting;
		}
	}
	return oldest;
}

/* The lcores are asked in turn, so only the time before the first was asked is complete. */
static bool collect(struct session *session, struct gateway *gateway)
{
	uint64_t complete = trace_nanoseconds(CLOCK_MONOTONIC);
	struct bytes record;
	struct fifo *queue;

	for (unsigned i = 0; i < gateway->lcore_count; i++) {
		lcore_call(gateway->lcores[i], exchange, &session->taps[i]);
		while (fifo_pop(&session->taps[i].taken, &record))
			fifo_push(&session->taps[i].waiting, record, NO_BYTES);
	}
	while ((queue = oldest_queue(session->taps, gateway->lcore_count, complete)) &&
	       fifo_pop(queue, &record))
		trace_file_add(&session->file, header_of(record),
			       bytes_from(record, sizeof(struct trace_record)));
	return trace_file_flush(&session->file);
}

static void follow(struct session *session, struct reply *reply)
{
	struct pollfd client = {.fd = fileno(reply->out), .events = POLLRDHUP};
	uint64_t end = trace_nanoseconds(CLOCK_MONOTONIC) + session->milliseconds * 1000000ULL;
	bool last = false;

	while (collect(session, reply->gateway) && !session->file.full && !last)
		last = poll(&client, 1, COLLECT_INTERVAL_MS) > 0 ||
		       (session->milliseconds && trace_nanoseconds(CLOCK_MONOTONIC) >= end);
}

static void run(struct session *session, struct reply *reply)
{
	struct gateway *gateway = reply->gateway;
	uint64_t missed = 0;

	for (unsigned i = 0; i < gateway->lcore_count; i++)
		open_tap(&session->taps[i], gateway->lcores[i], &session->subject);
	reply_send(reply, "message", json_string("tracing; Ctrl-C ends it"));
	follow(session, reply);
	for (unsigned i = 0; i < gateway->lcore_count; i++)
		missed += close_tap(&session->taps[i], gateway->lcores[i]);
	reply_send(reply, "message",
		   json_sprintf("%" PRIu64 " frames written, %" PRIu64 " missed%s",
				session->file.frames, missed,
				session->file.full ? "; the size limit was reached" : ""));
}

bool command_trace(struct reply *reply, const char *const *words, size_t count,
		   struct failure *failure)
{
	static pthread_mutex_t one_at_a_time = PTHREAD_MUTEX_INITIALIZER;
	struct session session = {0};

	if (!parse(&session, words, count, failure))
		return false;
	if (pthread_mutex_trylock(&one_at_a_time) != 0)
		return fail(failure, "another trace is running; there can be one at a time");

	trace_file_open(&session.file, reply, session.size);
	LOG(INFO, "tracing %s", words[2]);
	run(&session, reply);
	trace_file_close(&session.file);
	pthread_mutex_unlock(&one_at_a_time);
	return true;
}
