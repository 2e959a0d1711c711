/*
 * The command `trace OCTETS MILLISECONDS all|hnb IDENTITY|imsi IMSI`. It ends at that size, after
 * that time unless it is 0, or when the client shuts down its side of the socket.
 */
#include "mgmt/commands.h"

#include "base/log.h"
#include "base/parse.h"
#include "mgmt/trace_file.h"
#include "runtime/inspect.h"

#include <inttypes.h>
#include <poll.h>

enum {
	COLLECT_INTERVAL_MS = 10,
	MIN_SIZE = 4096,
};

struct session {
	struct trace_subject subject;
	struct hnb_identity identity;
	uint32_t size, milliseconds;
	struct trace_file file;
	struct running_trace *trace;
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
	if (session->size < MIN_SIZE)
		return fail(failure, "a trace needs a size of at least %d octets", MIN_SIZE);
	return parse_subject(session, words + 2, count - 2, failure);
}

static void add_to_file(void *file, const struct trace_record *record, struct bytes octets)
{
	trace_file_add(file, record, octets);
}

/* Sends the client the new records. Returns false once the client has gone. */
static bool collect(struct session *session)
{
	inspect_trace_collect(session->trace, add_to_file, &session->file);
	return trace_file_flush(&session->file);
}

static void run_until_end(struct session *session, struct reply *reply)
{
	struct pollfd client = {.fd = fileno(reply->stream), .events = POLLRDHUP};
	uint64_t end = trace_nanoseconds(CLOCK_MONOTONIC) + session->milliseconds * 1000000ULL;
	bool last = false;

	while (collect(session) && !session->file.full && !last)
		last = poll(&client, 1, COLLECT_INTERVAL_MS) > 0 ||
		       (session->milliseconds && trace_nanoseconds(CLOCK_MONOTONIC) >= end);
}

bool command_trace(struct reply *reply, const char *const *words, size_t count,
		   struct failure *failure)
{
	struct session session = {0};

	if (!parse(&session, words, count, failure))
		return false;
	session.trace = inspect_trace_begin(reply->gateway, &session.subject, failure);
	if (!session.trace)
		return false;
	trace_file_open(&session.file, reply, session.size);
	LOG(INFO, "tracing %s", words[2]);
	reply_message(reply, "tracing; Ctrl-C ends it");
	run_until_end(&session, reply);

	uint64_t missed = inspect_trace_end(session.trace);
	reply_message(reply, "%" PRIu64 " frames written, %" PRIu64 " missed%s",
		      session.file.frames, missed,
		      session.file.full ? "; the size limit was reached" : "");
	trace_file_close(&session.file);
	return true;
}
