/*
 * What the records of a worker say; docs/state-format.md has the layout. A record lies in the slot
 * that has the number of its object in the worker's pool, and names others by their slots. A reader
 * passes over octets at the end of a record, so a later program may add some. Any other change
 * needs a new STATE_FORMAT_VERSION. Private to lib/records.
 */
#pragma once

#include "iuh/bearer.h"
#include "iuh/facts.h"
#include "records/coder.h"
#include "state/record_set.h"

/* These numbers are part of the files' names. */
enum record_kind {
	RECORD_ASSOCIATION, /* in a standby's copy, the others are at least as new as this kind */
	RECORD_HNB,
	RECORD_COUNTERS,
	RECORD_UE,
	RECORD_RABS,
	RECORD_CONNECTION,
	RECORD_BEARER,
	RECORD_JOURNAL,
	RECORD_PROGRESS,
	RECORD_SETTINGS,
	RECORD_NODE,
	RECORD_LINK,
	RECORD_USAGE,
};

/* The most that each can take. */
enum {
	ASSOCIATION_RECORD_SIZE = 72,
	IPV4_ASSOCIATION_RECORD_SIZE = 56, /* its slot is then one cache line */
	HNB_RECORD_SIZE = 400,
	COUNTERS_RECORD_SIZE = sizeof(struct hnb_kpis) + DOMAIN_COUNT * sizeof(struct usage) + 8,
	UE_RECORD_SIZE = 80,
	RABS_RECORD_SIZE = 232,
	CONNECTION_RECORD_SIZE = 48,
	BEARER_RECORD_SIZE = 168,
};

#define NO_RECORD UINT32_MAX

/* Does nothing if the table could not be made, which has marked the whole set as incomplete. */
static inline void record_put(struct record_table *table, uint32_t slot, struct bytes record)
{
	if (table)
		table_put(table, slot, record);
}

/* A record that stays the same is left alone, so that a standby need not copy it. */
static inline bool record_put_if_changed(struct record_table *table, uint32_t slot,
					 struct bytes record)
{
	if (!table || bytes_equal(table_get(table, slot), record))
		return false;
	table_put(table, slot, record);
	return true;
}

/* With the association's numbers, which are passed beside it so that they are not copied. */
struct association_record {
	struct ip_endpoint peer;
	uint64_t digest; /* the sum of record_digest() over the records that name this HNB */
	bool is_iurh;
};

/* The part of an association's record that changes with each message, and its place there. */
enum {
	SEQUENCE_NUMBERS_AT = 16,
	SEQUENCE_NUMBERS_SIZE = 18 + 2 * MAX_CARRIED_STREAMS,
};

/* These are written for each message, so this is inline. */
CODER_INLINE void code_sequence_numbers(struct coder *coder, struct association_numbers *numbers)
{
	CODE(coder, numbers->next_tsn, 4);
	CODE(coder, numbers->acknowledged_tsn, 4);
	CODE(coder, numbers->received_tsn, 4);
	CODE(coder, numbers->peer_window, 4);
	CODE(coder, numbers->next_ssn_out, 2);
#pragma GCC unroll 4
	for (unsigned i = 0; i < MAX_CARRIED_STREAMS; i++)
		CODE(coder, numbers->next_ssn_in[i], 2);
}

CODER_INLINE void code_association(struct coder *coder, struct association_record *record,
				   struct association_numbers *numbers)
{
	CODE(coder, record->digest, 8);
	CODE(coder, numbers->own_tag, 4);
	CODE(coder, numbers->peer_tag, 4);
	code_sequence_numbers(coder, numbers);
	CODE_UP_TO(coder, numbers->streams_in, MAX_CARRIED_STREAMS);
	CODE_FLAG(coder, record->is_iurh);
	CODE_FLAG(coder, numbers->is_complete);
	CODE_FLAG(coder, numbers->lists_addresses);
	CODE_FLAG(coder, numbers->sent_is_in_doubt);
	CODE_FLAG(coder, numbers->received_is_in_doubt);
	code_endpoint(coder, &record->peer);
}

/*
 * The records of HNBs, UEs, connections and bearers begin with the slot of their HNB, or NO_RECORD,
 * and count towards the digest in its association's record. That shows whether they are all of one
 * instant.
 */
uint64_t record_digest(enum record_kind kind, uint32_t slot, struct bytes record);

static inline uint32_t record_hnb_slot(struct bytes record)
{
	return record.len ? load_be32(record.data) : NO_RECORD;
}

struct hnb_record {
	uint32_t hnb_slot;
	uint32_t iurh_of; /* for an Iurh association, the slot of its HNB */
	struct hnb_identity identity;
	struct hnb hnb;
};

struct ue_record {
	uint32_t hnb_slot;
	struct ip_address hnb_address; /* which decides the worker that restores it */
	uint32_t context_id;
	bool is_hnbs_choice;
	struct ue ue;
};

enum connection_standing {
	STANDING_UNCONFIRMED, /* its node has not answered, so only the HNB can be told */
	STANDING_STABLE,
	STANDING_BUSY, /* with a procedure whose state is not kept, or with its release */
};

struct connection_record {
	uint32_t hnb_slot, ue_slot; /* NO_RECORD once its RUA side has ended */
	struct ip_address hnb_address;
	uint8_t standing;
	bool is_inbound;
	struct connection connection;
};

struct bearer_record {
	uint32_t hnb_slot, connection_slot;
	uint8_t domain;
	uint8_t address_index;
	millis_t moving_until; /* if an HNB is prepared for it over Iurh */
	struct bearer bearer;
};

void code_hnb(struct coder *coder, struct hnb_record *record);
void code_counters(struct coder *coder, struct hnb *hnb);
void code_usage(struct coder *coder, struct usage *usage);
void code_ue(struct coder *coder, struct ue_record *record);
void code_rabs(struct coder *coder, struct ue_facts *facts);
void code_connection(struct coder *coder, struct connection_record *record);
void code_bearer(struct coder *coder, struct bearer_record *record);
