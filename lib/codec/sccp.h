/* SCCP messages (Q.713) of protocol classes 0 to 2, with ITU addresses. */
#pragma once

#include "base/bytes.h"

enum sccp_type {
	SCCP_CR = 0x01,
	SCCP_CC = 0x02,
	SCCP_CREF = 0x03,
	SCCP_RLSD = 0x04,
	SCCP_RLC = 0x05,
	SCCP_DT1 = 0x06,
	SCCP_UDT = 0x09,
	SCCP_UDTS = 0x0a,
	SCCP_ERR = 0x0f,
	SCCP_IT = 0x10,
	SCCP_XUDT = 0x11,
	SCCP_XUDTS = 0x12,
	SCCP_LUDT = 0x13,
	SCCP_LUDTS = 0x14,
};

enum {
	SCCP_SSN_MANAGEMENT = 1,
	SCCP_SSN_RANAP = 142,
	SCCP_CLASS_2 = 2,
	SCCP_RETURN_ON_ERROR = 0x80, /* an option in the protocol class */
	SCCP_MAX_DATA = 255,	     /* Only a LUDT can carry more. */
	SCCP_MAX_SIZE = 320,	     /* This holds any message that the gateway writes. */
};

/* Q.713 3.11, 3.12, 3.14 and 3.15 */
enum sccp_cause {
	SCCP_RELEASE_USER_ORIGINATED = 0x03,
	SCCP_RELEASE_INCONSISTENT_DATA = 0x05,
	SCCP_RELEASE_INACTIVITY = 0x0d,
	SCCP_RETURN_SUBSYSTEM_CONGESTION = 0x02,
	SCCP_RETURN_SUBSYSTEM_FAILURE = 0x03,
	SCCP_RETURN_UNEQUIPPED_USER = 0x04,
	SCCP_RETURN_NETWORK_CONGESTION = 0x06,
	SCCP_ERROR_UNASSIGNED_REFERENCE = 0x00,
	SCCP_REFUSAL_USER_ORIGINATED = 0x03,
};

struct sccp_segmentation {
	uint32_t reference;
	uint8_t remaining;
	bool present;
	bool first;
};

/* Each type uses the fields that its format has. */
struct sccp_message {
	enum sccp_type type;
	uint32_t destination; /* local references */
	uint32_t source;
	uint8_t protocol_class;
	uint8_t cause;
	bool more;
	struct sccp_segmentation segmentation;
	struct bytes called; /* party addresses, encoded */
	struct bytes calling;
	struct bytes data;
};

bool sccp_decode(struct bytes bytes, struct sccp_message *message);
struct bytes sccp_encode(struct writer *out, const struct sccp_message *message);

/* The destination reference of a message that belongs to a connection, read without decoding. */
bool sccp_peek_destination(struct bytes bytes, uint32_t *reference);

/* Q.714 table B.2: the answer, if one is due, to a message for a reference that is not in use. */
bool sccp_answer_unassigned(const struct sccp_message *message, struct sccp_message *answer);

#define SCCP_GLOBAL_TITLE_DIGITS 15

struct sccp_address {
	uint16_t point_code;
	uint8_t ssn; /* 0 if absent */
	bool has_point_code;
	char global_title[SCCP_GLOBAL_TITLE_DIGITS + 1]; /* E.164 digits to route on, or empty. */
};

#define SCCP_MAX_ADDRESS_SIZE 16

bool sccp_decode_address(struct bytes bytes, struct sccp_address *address);
struct bytes sccp_encode_address(struct writer *out, const struct sccp_address *address);

/* Subsystem management (Q.713 5) */
enum scmg_type {
	SCMG_ALLOWED = 1,
	SCMG_PROHIBITED = 2,
	SCMG_STATUS_TEST = 3,
	SCMG_CONGESTED = 6,
};

struct scmg_message {
	uint8_t type;
	uint8_t ssn;
	uint16_t point_code;
};

bool scmg_decode(struct bytes bytes, struct scmg_message *message);
struct bytes scmg_encode(struct writer *out, const struct scmg_message *message);
