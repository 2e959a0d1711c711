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

enum {
	MAX_CARRIED_STREAMS = 4
};

/* With these, another process can go on with an association that sends on one stream. */
struct association_numbers {
	uint32_t own_tag, peer_tag;
	uint32_t next_tsn;	   /* to be sent */
	uint32_t acknowledged_tsn; /* the peer has all up to this one */
	uint32_t received_tsn;	   /* all up to this one have come from the peer */
	uint32_t peer_window;
	uint16_t next_ssn_out;
	uint16_t next_ssn_in[MAX_CARRIED_STREAMS];
	uint8_t streams_in;
	bool has_unsent;  /* it has taken a message that has no TSN yet */
	bool is_complete; /* it is established, and holds no data that has to be kept */
	bool lists_addresses;
	/* These are set while the peer has yet to confirm the numbers of an earlier process. */
	bool sent_is_in_doubt, received_is_in_doubt;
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
	void (*numbers)(const struct association *association, struct association_numbers *numbers);
	/* Like abort(), but without a packet, for an address that may now be someone else's. */
	void (*discard)(struct association *association);
	/* Optional: numbers() is about to be called for each of these. */
	void (*expect_numbers)(const struct association *const *associations, unsigned count);
};
