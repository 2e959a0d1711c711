/* CoA-Request and Disconnect-Request (RFC 5176), which name an HNB by User-Name. */
#pragma once

#include "radius/aaa_entries.h"
#include "radius/listener.h"

struct dynamic_authorization {
	struct listener listener;
	struct aaa_entries *entries;
	/* What the last requests were answered, so that a retransmission gets the same. */
	struct past_answer {
		uint64_t fingerprint;
		millis_t at;
		enum radius_error error;
	} answers[4096];
};

/* Reads, carries out and answers the requests that have come. */
void dynamic_authorization_receive(struct dynamic_authorization *server);
