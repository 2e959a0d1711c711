/*
 * A UDP port at which RADIUS requests arrive. It lets through only those that come from a peer, are
 * well formed, and were made with the secret. All others are counted, and get no answer.
 */
#pragma once

#include "base/udp.h"
#include "codec/radius.h"
#include "radius/fingerprints.h"
#include "radius/host.h"

struct listener_setup {
	const char *key; /* of the setting that gives `address`, for messages */
	struct ip_endpoint address;
	const struct radius_secret *secret;
	struct ip_prefix peers[MAX_RADIUS_PEERS + MAX_AAA_SERVERS];
	unsigned peer_count;
	uint8_t codes[2]; /* that it takes */
	enum radius_authenticity least_authenticity;
	uint32_t remembered; /* how many requests are kept in mind, to recognise a replay */
};

struct listener {
	struct listener_setup setup;
	int socket;
	struct fingerprints seen;
	struct fifo answers;
};

struct radius_request {
	struct radius_packet packet;
	struct udp_ends ends;
	uint64_t fingerprint;
	bool has_come_before; /* as a retransmission has, or a replay */
};

/* Whether it succeeds or not, call listener_close() later. */
bool listener_open(struct listener *listener, const struct listener_setup *setup,
		   struct failure *failure);
void listener_close(struct listener *listener);

/* Reads a bounded number of datagrams, and passes each good request on. */
void listener_receive(struct listener *listener,
		      void (*handle)(void *context, const struct radius_request *request),
		      void *context);

/* Queues an answer. None leaves before listener_flush(), so that its effects can come first. */
void listener_answer(struct listener *listener, const struct radius_request *request,
		     enum radius_code code, enum radius_error error);
void listener_flush(struct listener *listener);
