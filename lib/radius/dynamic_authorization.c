#include "radius/dynamic_authorization.h"

#include "base/counters.h"
#include "base/log.h"
#include "radius/filter_ids.h"

#include <stdlib.h>

enum {
	TIMESTAMP_WINDOW_SECONDS = 300, /* 6.3 */
	RETRANSMISSION_MS = 30000,	/* RFC 5080 2.2.2 */
};

/* An HNB that the lists name has no entry here, as the lists come first. */
static enum radius_error change(struct aaa_entries *entries, struct bytes identity,
				const struct radius_packet *packet)
{
	struct aaa_entry *entry = aaa_entry_find(entries, identity);

	if (!entry)
		return RADIUS_SESSION_NOT_FOUND;
	if (!aaa_entry_change(entries, entry, packet))
		return RADIUS_INVALID_ATTRIBUTE_VALUE;
	COUNT(aaa_changes);
	return RADIUS_NO_ERROR;
}

static enum radius_error disconnect(struct aaa_entries *entries, struct bytes identity)
{
	struct aaa_entry *entry = aaa_entry_find(entries, identity);

	if (!entries->host->disconnect(entries->host->context, identity))
		return RADIUS_SESSION_NOT_FOUND;
	if (entry)
		aaa_entry_revoke(entries, entry);
	COUNT(aaa_disconnects);
	return RADIUS_NO_ERROR;
}

static enum radius_error carry_out(struct aaa_entries *entries, const struct radius_packet *packet)
{
	struct bytes identity = radius_find(packet, RADIUS_USER_NAME);

	if (!identity.len)
		return RADIUS_MISSING_ATTRIBUTE;
	return packet->code == RADIUS_COA_REQUEST ? change(entries, identity, packet)
						  : disconnect(entries, identity);
}

static void audit(const struct radius_host *host, const struct radius_request *request,
		  enum radius_error error)
{
	bool is_change = request->packet.code == RADIUS_COA_REQUEST;
	struct failure failure;
	const struct aaa_action action = {
		.name = is_change ? "coa" : "disconnect",
		.identity = radius_find(&request->packet, RADIUS_USER_NAME),
		.sender = request->ends.remote.address,
		.columns = is_change ? filter_ids_read(&request->packet, NULL, &failure) : NULL,
		.failure = error ? &failure : NULL,
	};

	fail(&failure, "Error-Cause %u", error);
	host->audit(host->context, &action);
	json_decref(action.columns);
}

static bool is_out_of_date(const struct radius_packet *packet)
{
	int64_t timestamp = radius_find_number(packet, RADIUS_EVENT_TIMESTAMP);

	return timestamp && llabs(timestamp - date_now()) > TIMESTAMP_WINDOW_SECONDS;
}

static void answer(struct dynamic_authorization *server, const struct radius_request *request,
		   enum radius_error error)
{
	enum radius_code ack =
		request->packet.code == RADIUS_COA_REQUEST ? RADIUS_COA_ACK : RADIUS_DISCONNECT_ACK;
	enum radius_code nak =
		request->packet.code == RADIUS_COA_REQUEST ? RADIUS_COA_NAK : RADIUS_DISCONNECT_NAK;

	if (error)
		COUNT(aaa_naks);
	listener_answer(&server->listener, request, error ? nak : ack, error);
}

static void handle(void *context, const struct radius_request *request)
{
	struct dynamic_authorization *server = context;
	struct past_answer *past =
		&server->answers[request->fingerprint % ARRAY_SIZE(server->answers)];
	uint64_t with_port = request->fingerprint ^ request->ends.remote.port;
	millis_t now = server->entries->host->now;

	if (is_out_of_date(&request->packet)) {
		COUNT(radius_replays);
		LOG(WARNING,
		    "aaa.listen: a packet from %s is discarded: its Event-Timestamp is not of the "
		    "last or next %u seconds",
		    ip_endpoint_text(&request->ends.remote).chars, TIMESTAMP_WINDOW_SECONDS);
	} else if (request->has_come_before) {
		bool is_retransmission =
			past->fingerprint == with_port && now < past->at + RETRANSMISSION_MS;

		COUNT(radius_replays);
		answer(server, request, is_retransmission ? past->error : RADIUS_INVALID_REQUEST);
	} else {
		*past = (struct past_answer){with_port, now,
					     carry_out(server->entries, &request->packet)};
		audit(server->entries->host, request, past->error);
		answer(server, request, past->error);
	}
}

void dynamic_authorization_receive(struct dynamic_authorization *server)
{
	listener_receive(&server->listener, handle, server);
}
