/*
 * Names a signalling message for an operator, in the words of the specifications. It takes any
 * octets, and says what it can of a message that is unknown or faulty. It is not for the hot path.
 */
#pragma once

#include "base/identity.h"
#include "codec/pdu.h"

/* A text is empty if the message has no such part. */
struct description {
	const char *protocol;
	struct text message; /* of that protocol */
	struct text ranap, nas;
	char cause[128];   /* of the innermost part that has one */
	bool only_carries; /* the message does nothing but carry its RANAP */
	bool has_context_id;
	uint32_t context_id;
};

struct description describe_iuh(uint32_t ppid, struct bytes message);
struct description describe_sccp(struct bytes message);

/* These fill in their part of a description. */
void describe_ranap(struct description *description, struct bytes ranap);
void describe_nas(struct description *description, struct bytes nas);

/* Sets the cause to its name and number. The name may be NULL. */
void describe_cause(struct description *description, const char *name, unsigned number);

/* These name the causes of TS 24.008: of MM and GMM, of call control, and of session management. */
void describe_mobility_cause(struct description *description, unsigned cause);
void describe_call_cause(struct description *description, unsigned cause);
void describe_session_cause(struct description *description, unsigned cause);

/* The entry of a table of names, or NULL. */
#define NAME_IN(names, index) ((size_t)(index) < ARRAY_SIZE(names) ? (names)[index] : NULL)

/* The messages of an elementary procedure, by enum pdu_type. */
struct procedure_names {
	const char *messages[PDU_OUTCOME + 1];
};

struct text describe_pdu(const struct procedure_names *names, size_t count, const struct pdu *pdu);
