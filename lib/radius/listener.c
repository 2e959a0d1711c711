#include "radius/listener.h"

#include "base/counters.h"
#include "base/log.h"

#include <errno.h>
#include <unistd.h>

enum {
	DATAGRAMS_PER_ROUND = 512
};

bool listener_open(struct listener *listener, const struct listener_setup *setup,
		   struct failure *failure)
{
	*listener = (struct listener){.setup = *setup};
	fingerprints_init(&listener->seen, setup->remembered);
	listener->socket = udp_open(&setup->address);
	return listener->socket >= 0 ||
	       fail(failure,
		    "%s: cannot listen on %s (%s); it takes a free port on an address of the "
		    "kernel's",
		    setup->key, ip_endpoint_text(&setup->address).chars, strerror(errno));
}

void listener_close(struct listener *listener)
{
	if (listener->socket >= 0)
		close(listener->socket);
	fingerprints_destroy(&listener->seen);
	fifo_clear(&listener->answers);
}

/* Returns why the datagram is to be discarded, or NULL. */
static const char *examine(const struct listener_setup *setup, struct bytes datagram,
			   struct radius_request *request)
{
	if (!ip_peer_is_allowed(setup->peers, setup->peer_count, request->ends.remote.address)) {
		COUNT(radius_strangers);
		return "its sender is not among the peers";
	}
	if (!radius_decode(datagram, &request->packet) ||
	    !memchr(setup->codes, request->packet.code, sizeof(setup->codes))) {
		COUNT(radius_malformed);
		return "it is malformed, or meant for another port";
	}

	enum radius_authenticity authenticity =
		radius_verify(&request->packet, NULL, bytes_of_text(setup->secret->chars));
	if (authenticity >= setup->least_authenticity)
		return NULL;
	COUNT(radius_not_authentic);
	return authenticity == RADIUS_FORGED ? "it was made with another secret"
					     : "it has no Message-Authenticator";
}

void listener_receive(struct listener *listener,
		      void (*handle)(void *context, const struct radius_request *request),
		      void *context)
{
	struct radius_request request;
	WRITER(datagram, RADIUS_MAX_SIZE);

	for (unsigned i = 0;
	     i < DATAGRAMS_PER_ROUND && udp_receive(listener->socket, &datagram, &request.ends);
	     i++) {
		const char *fault = examine(&listener->setup, written(&datagram), &request);

		if (fault) {
			LOG(WARNING, "%s: a packet from %s is discarded: %s", listener->setup.key,
			    ip_endpoint_text(&request.ends.remote).chars, fault);
			continue;
		}
		/* The authenticator is a digest of the whole request. */
		memcpy(&request.fingerprint, request.packet.authenticator,
		       sizeof(request.fingerprint));
		request.has_come_before = !fingerprints_add(&listener->seen, request.fingerprint);
		handle(context, &request);
	}
}

void listener_answer(struct listener *listener, const struct radius_request *request,
		     enum radius_code code, enum radius_error error)
{
	struct radius_attribute attribute;
	WRITER(out, RADIUS_MAX_SIZE);

	radius_begin(&out, code, request->packet.identifier);
	if (error)
		radius_put_number(&out, RADIUS_ERROR_CAUSE, error);
	/* RFC 2865 5.33 */
	for (struct bytes rest = request->packet.attributes; radius_next(&rest, &attribute);)
		if (attribute.type == RADIUS_PROXY_STATE)
			radius_put(&out, RADIUS_PROXY_STATE, attribute.value);

	struct bytes answer = radius_finish(&out, request->packet.authenticator,
					    bytes_of_text(listener->setup.secret->chars));
	if (answer.len)
		fifo_push(&listener->answers, BYTES_OF(request->ends), answer);
}

void listener_flush(struct listener *listener)
{
	for (struct bytes record; fifo_pop(&listener->answers, &record);)
		udp_send(listener->socket, bytes_from(record, sizeof(struct udp_ends)),
			 BYTES_AS(struct udp_ends, record));
}
