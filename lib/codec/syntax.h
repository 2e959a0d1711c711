/*
 * Decoding by table, with the error handling of clause 10 of TS 25.468 and TS 25.469. A protocol
 * lists its messages and each message its IEs; syntax_decode() reads a PDU into the protocol's
 * struct, and its verdict says whether to act on the message and what to report to the sender.
 */
#pragma once

#include "codec/cause.h"
#include "codec/diagnostics.h"

enum presence {
	OPTIONAL,
	MANDATORY,
	CONDITIONAL, /* It is mandatory if the message's condition holds, and else forbidden. */
	EXTENSION,   /* It is optional, and belongs in protocolExtensions. */
};

struct ie_rule {
	uint16_t id;
	enum criticality criticality;
	enum presence presence;
	/* Stores the value in the protocol's struct, if it was understood. NULL skips the IE. */
	void (*read)(struct aper *in, void *message);
};

/*
 * Describes an initiating message. Responses are not decoded, because no procedure that the gateway
 * initiates has one.
 */
struct message_rule {
	uint8_t procedure;
	const struct ie_rule *ies;
	size_t ie_count;
	bool (*condition)(const void *message);
};

#define RULES(table) table, ARRAY_SIZE(table)

struct protocol {
	const struct message_rule *messages;
	size_t message_count;
	enum cause_radio_root radio_root;
};

/* HNBAP and RUA give these the same numbers. */
enum {
	PROCEDURE_ERROR_INDICATION = 5,
	IE_CAUSE = 1,
	IE_CRITICALITY_DIAGNOSTICS = 2,
};

/* What clause 10 requires the receiver of one message to do. */
struct verdict {
	struct pdu_header header;
	bool has_header;
	bool execute; /* Act on the message. */
	bool report;  /* Tell the sender the cause and the diagnostics. */
	enum cause cause;
	uint16_t ie_count;
	struct ie_fault ies[DIAGNOSTICS_MAX_IES];
};

/* The caller has set `message` to its defaults. Any struct bytes in it will point into `bytes`. */
void syntax_decode(const struct protocol *protocol, struct bytes bytes, void *message,
		   struct verdict *verdict);

/* The verdict on a message in which no fault has been found. */
static inline void verdict_accept(struct verdict *verdict, struct pdu_header header)
{
	verdict->header = header;
	verdict->has_header = verdict->execute = true;
	verdict->report = false;
	verdict->ie_count = 0;
}

/* Turns the verdict into a logical error (10.4), for a message that decoded but cannot be done. */
void verdict_refuse(struct verdict *verdict, enum cause cause);

/* Adds Criticality Diagnostics to a failure message, if the verdict names any IE. */
void verdict_put_diagnostics(struct pdu_builder *builder, const struct verdict *verdict);

/* Room for any ERROR INDICATION or failure message. */
#define VERDICT_MESSAGE_SIZE (128 + 4 * DIAGNOSTICS_MAX_IES)

struct bytes verdict_encode_error_indication(struct writer *out, const struct protocol *protocol,
					     const struct verdict *verdict);
