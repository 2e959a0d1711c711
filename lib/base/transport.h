/* What protocol logic may do with an SCTP association, without knowing the SCTP stack. */
#pragma once

#include "base/address.h"
#include "base/bytes.h"

/* Valid from the report that it is up until the report that it is down. */
struct association;

struct path_status {
	uint32_t round_trip; /* smoothed, in milliseconds */
	uint32_t rto;
	uint32_t peer_window;
	uint32_t unacknowledged; /* chunks */
};

/* None of these calls back. An association that is closed is reported as down later. */
struct transport {
	/*
	 * False if the send buffer is full or the association is ending. With `more`, the message
	 * may wait to share a packet with the next one.
	 */
	bool (*send)(struct association *association, unsigned stream, uint32_t ppid,
		     struct bytes message, bool more);
	/* After a send that failed: whether that was because the association is ending. */
	bool (*is_ending)(const struct association *association);
	/* Ends the association once the peer has all that was sent. */
	void (*close)(struct association *association);
	void (*abort)(struct association *association);
	unsigned (*stream_count)(const struct association *association);
	struct path_status (*status)(const struct association *association);
};
