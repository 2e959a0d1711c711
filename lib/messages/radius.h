/* Between a worker and the RADIUS thread, which knows the tunnels and asks the AAA servers. */
#pragma once

#include "base/address.h"
#include "messages/message.h"

enum to_radius {
	TO_RADIUS_tunnel_query = FIRST_OF_to_radius,
	TO_RADIUS_entry_query,
	TO_RADIUS_entry_released,
};

enum from_radius {
	FROM_RADIUS_tunnel_answer = FIRST_OF_from_radius,
	FROM_RADIUS_tunnel_ended,
	FROM_RADIUS_entry_answer,
};

/*
 * Which IPsec tunnel has the HNB's address? If none has, or only the one that the worker knows
 * already, the answer waits for a Start, but at most for security_gateway.start_wait.
 */
struct tunnel_query {
	handle_t hnb;
	handle_t known_tunnel; /* or 0 */
	struct ip_address address;
};

/* The payload is the tunnel's name. */
struct tunnel_answer {
	handle_t hnb;
	handle_t tunnel;	   /* 0 if there is none */
	struct ip_address address; /* as a worker that has started over may reuse the handle */
};

/* A tunnel that this worker has been told of has ended, or its address has got another name. */
struct tunnel_ended {
	handle_t tunnel;
};

/*
 * What do the AAA servers say of the identity in the payload? Until the worker releases the entry,
 * it stays in the table of AAA entries, and each change to it is reported by a further answer.
 */
struct entry_query {
	handle_t hnb;
};

/* The payload is the identity. */
struct entry_released {
	handle_t hnb;
};

enum entry_outcome {
	ENTRY_GIVEN, /* the HNB's rule is in the table of AAA entries */
	ENTRY_REFUSED,
	ENTRY_UNANSWERED, /* no server has answered, and no earlier answer is recent enough */
};

/* The payload is the identity. */
struct entry_answer {
	handle_t hnb;
	enum entry_outcome outcome;
};
