/*
 * The commands `watch ue` and `watch hnb`. Each is a trace whose records are sent as descriptions,
 * from which hnbgwctl draws a ladder. It ends when the client shuts down its side of the socket.
 */
#include "mgmt/commands.h"

#include "base/log.h"
#include "codec/describe.h"
#include "runtime/inspect.h"

#include <inttypes.h>
#include <poll.h>

enum {
	COLLECT_INTERVAL_MS = 20
};

struct watch {
	struct reply *reply;
	uint64_t epoch; /* the wall-clock time at which the monotonic clock was 0 */
	uint64_t steps;
	bool client_has_gone;
};

static json_t *time_json(uint64_t nanoseconds)
{
	struct text date = date_text(nanoseconds / 1000000000);

	return json_sprintf("%.19s.%03uZ", date.chars, (unsigned)(nanoseconds / 1000000 % 1000));
}

/* An MSC and an SGSN may share a point code, which is then all that is known. */
static json_t *node_json(const struct config *config, uint32_t point_code)
{
	const char *name = NULL;
	unsigned matches = 0;

	for (const struct node_pool *pool = config->iu.pools;
	     pool < config->iu.pools + DOMAIN_COUNT; pool++) {
		for (unsigned i = 0; i < pool->nodes_count; i++) {
			if (pool->nodes[i].removed || pool->nodes[i].point_code != point_code)
				continue;
			name = pool->nodes[i].name;
			matches++;
		}
	}
	return matches == 1 ? json_string(name) : json_text(point_code_text(point_code));
}

static void send_step(void *context, const struct trace_record *record, struct bytes octets)
{
	struct watch *watch = context;
	bool is_iuh = record->layer == TRACE_IUH_MESSAGE,
	     is_received = record->direction == TRACE_IN;
	struct description description =
		is_iuh ? describe_iuh(record->ppid, octets) : describe_sccp(octets);
	const char *side = is_iuh ? "hnb" : "core";

	if (watch->client_has_gone)
		return;
	/* clang-format off */
	json_t *step = json_pack("{so ss ss so so ss so sb so so ss?}",
		"time", time_json(watch->epoch + record->time),
		"from", is_received ? side : "gateway",
		"to", is_received ? "gateway" : side,
		"peer", is_iuh ? json_text(ip_text(record->peer.address))
			       : node_json(gateway_config(watch->reply->gateway), record->point_code),
		"context_id", json_optional(description.has_context_id, description.context_id),
		"protocol", description.protocol,
		"message", json_text(description.message),
		"only_carries", description.only_carries,
		"ranap", json_text(description.ranap),
		"nas", json_text(description.nas),
		"cause", description.cause[0] ? description.cause : NULL);
	/* clang-format on */

	watch->steps++;
	watch->client_has_gone = !reply_send(watch->reply, "step", step);
}

static bool run(struct reply *reply, const struct trace_subject *subject, struct failure *failure)
{
	struct running_trace *trace = inspect_trace_begin(reply->gateway, subject, failure);
	struct watch watch = {reply, trace_nanoseconds(CLOCK_REALTIME) -
					     trace_nanoseconds(CLOCK_MONOTONIC)};
	struct pollfd client = {.fd = fileno(reply->stream), .events = POLLRDHUP};

	if (!trace)
		return false;
	LOG(INFO, "watching %s", subject->scope == TRACE_IMSI ? "a UE" : "an HNB");
	reply_message(reply, "watching; Ctrl-C ends it");
	for (bool last = false; !last && !watch.client_has_gone && fflush(reply->stream) == 0;) {
		last = poll(&client, 1, COLLECT_INTERVAL_MS) > 0;
		inspect_trace_collect(trace, send_step, &watch);
	}
	return reply_message(reply, "%" PRIu64 " messages shown, %" PRIu64 " missed", watch.steps,
			     inspect_trace_end(trace));
}

bool command_watch_ue(struct reply *reply, const char *const *words, size_t count,
		      struct failure *failure)
{
	const struct trace_subject subject = {TRACE_IMSI, .imsi = imsi_parse(words[0])};

	if (!subject.imsi)
		return fail(failure, "'%.40s' is no IMSI, which has 5 to 15 digits", words[0]);
	return run(reply, &subject, failure);
}

bool command_watch_hnb(struct reply *reply, const char *const *words, size_t count,
		       struct failure *failure)
{
	struct hnb_identity identity;

	return parse_identity(words[0], &identity, failure) &&
	       run(reply, &(struct trace_subject){TRACE_HNB, hnb_identity_bytes(&identity)},
		   failure);
}
