/* The KPIs that follow from NAS messages: registrations and call set-ups, with their outcomes. The
 * core's rejections also go into the history of refusals. */
#pragma once

#include "iuh/connection.h"

/* Takes a CS or PS CONNECT before it is admitted, so that a refusal counts as a failure. */
void kpis_note_attempt(struct hnb *hnb, const struct nas_summary *nas);

/* Takes the connection that was opened for that attempt. */
void kpis_await_outcome(struct connection *connection, const struct nas_summary *nas);

void kpis_note_registration_outcome(struct shard *shard, struct connection *connection,
				    struct bytes direct_transfer);
void kpis_note_call_control(struct shard *shard, struct connection *connection,
			    struct bytes direct_transfer);

/*
 * Takes a DIRECT TRANSFER in either direction. The NAS-PDU is its first IE, so unless the message
 * has a length of two octets, the NAS header rules out most other messages without decoding.
 */
static inline void kpis_follow_call(struct shard *shard, struct connection *connection,
				    struct bytes ranap)
{
	enum {
		LENGTH_OFFSET = 3,
		NAS_OFFSET = 12
	};

	if (connection->call && ranap.len > NAS_OFFSET + 1 &&
	    ((ranap.data[NAS_OFFSET] & 15) == NAS_CALL_CONTROL ||
	     ranap.data[NAS_OFFSET + 1] == NAS_CM_SERVICE_REJECT ||
	     ranap.data[LENGTH_OFFSET] & 0x80))
		kpis_note_call_control(shard, connection, ranap);
}
