/*
 * SABP (TS 25.419). A broadcast centre's request names many service areas. It is split into one
 * request for each area, and the HNBs' answers are joined into one for the centre.
 */
#pragma once

#include "base/identity.h"
#include "codec/pdu.h"

#define PPID_SABP 31

enum sabp_procedure {
	SABP_WRITE_REPLACE,
	SABP_KILL,
	SABP_LOAD_QUERY,
	SABP_STATUS_QUERY,
	SABP_RESTART,
	SABP_RESET,
	SABP_FAILURE,
	SABP_ERROR_INDICATION,
};

enum sabp_cause {
	SABP_AREA_NOT_VALID = 3,
	SABP_UNRECOGNISED_MESSAGE = 4,
	SABP_MISSING_ELEMENT = 5,
	SABP_NOT_OPERATIONAL = 9,
	SABP_UNSPECIFIED = 11,
	SABP_TRANSFER_SYNTAX = 12,
};

enum {
	SABP_AREA_SIZE = 7,
	SABP_MAX_SIZE = 1 << 19, /* This holds a request with 65,535 areas. */
	SABP_SINGLE_SIZE = 2048, /* This holds a request with one area. */
	SABP_RESULT_SIZE = 24,	 /* An area takes no more octets in an answer. */
};

static inline uint64_t sabp_area_key(const uint8_t area[SABP_AREA_SIZE])
{
	return service_area_key(load_be24(area), load_be16(area + 3), load_be16(area + 5));
}

/*
 * Returns the size of the PDU at the start of a TCP stream. That is 0 while the PDU is incomplete,
 * and SIZE_MAX if the stream does not start with SABP.
 */
size_t sabp_pdu_size(struct bytes stream);

/* The fields by which an answer is matched to its request. */
struct sabp_subject {
	uint16_t procedure;
	uint16_t message_id, serial; /* 0 where the procedure has none */
};

/* A message that initiates a procedure for a list of areas. */
struct sabp_request {
	struct sabp_subject subject;
	struct bytes areas;
	/* The same message for one area, which is to be filled in at area_offset. */
	uint8_t single[SABP_SINGLE_SIZE];
	uint16_t single_len, area_offset;
};

/*
 * PER fragments are joined in `spare`, which needs room for twice the message. It may be NULL for a
 * message below 16 kB. On failure, `cause` is the one for the ERROR INDICATION.
 */
bool sabp_decode_request(struct bytes bytes, struct writer *spare, struct sabp_request *request,
			 enum sabp_cause *cause);
struct bytes sabp_encode_for_area(struct writer *out, const struct sabp_request *request,
				  uint64_t area);

/* The Number of Broadcasts Completed Info IE, ordered from the most precise to the least. */
enum sabp_completed_info {
	SABP_COMPLETED_EXACT, /* The IE is absent. */
	SABP_COMPLETED_OVERFLOW,
	SABP_COMPLETED_UNKNOWN,
};

/* The outcome of a request in one service area. */
struct sabp_result {
	uint64_t area;
	uint16_t value; /* broadcasts completed, or available bandwidth */
	uint8_t cause;
	uint8_t completed_info; /* enum sabp_completed_info */
	bool has_value, failed;
};

/*
 * Decodes a COMPLETE or FAILURE. The caller sets result->area, and this fills in the outcome for
 * that area.
 */
bool sabp_decode_answer(struct bytes bytes, struct sabp_subject *subject,
			struct sabp_result *result);

/* `out` needs 64 octets, and SABP_RESULT_SIZE for each result. */
struct bytes sabp_encode_answer(struct writer *out, const struct sabp_subject *subject,
				const struct sabp_result *results, size_t count);
/* Encodes a RESTART or a FAILURE for one area. */
struct bytes sabp_encode_notice(struct writer *out, enum sabp_procedure procedure, uint64_t area);
struct bytes sabp_encode_error_indication(struct writer *out, enum sabp_cause cause);

/* One HNB's answer, on its way to be joined with the others. */
struct area_answer {
	struct sabp_subject subject;
	struct sabp_result result;
};
