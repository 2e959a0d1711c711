/* The KPIs that follow from NAS messages: registrations and call set-ups, with their outcomes. */
#pragma once

#include "iuh/connection.h"

/* Takes a CS or PS CONNECT before it is admitted, so that a refusal counts as a failure. */
void kpis_note_attempt(struct hnb *hnb, const struct nas_summary *nas);

/* Takes the connection that was opened for that attempt. */
void kpis_await_outcome(struct connection *connection, const struct nas_summary *nas);

void kpis_note_registration_outcome(struct connection *connection, struct bytes direct_transfer);
void kpis_note_call_control(struct connection *connection, struct bytes direct_transfer);

/*
 * Takes a DIRECT TRANSFER in either direction. The NAS-PDU is its first IE, so unless the message
 * has a length of two octets, one octet rules out all but call control without decoding.
 */
static inline void kpis_follow_call(struct connection *connection, struct bytes ranap)
{
	enum {
		LENGTH_OFFSET = 3,
		NAS_OFFSET = 12
	};

	if (connection->call && ranap.len > NAS_OFFSET &&
	    ((ranap.data[NAS_OFFSET] & 15) == NAS_CALL_CONTROL || ranap.data[LENGTH_OFFSET] & 0x80))
		kpis_note_call_control(connection, ranap);
}
