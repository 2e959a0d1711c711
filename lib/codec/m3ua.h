/* M3UA messages (RFC 4666 3). */
#pragma once

#include "base/bytes.h"

#define PPID_M3UA 3

/* The high octet is the message class, and the low octet is the type. */
enum m3ua_type {
	M3UA_ERR = 0x0000,
	M3UA_NTFY = 0x0001,
	M3UA_DATA = 0x0101,
	M3UA_DUNA = 0x0201,
	M3UA_DAVA = 0x0202,
	M3UA_DAUD = 0x0203,
	M3UA_SCON = 0x0204,
	M3UA_DUPU = 0x0205,
	M3UA_DRST = 0x0206,
	M3UA_ASPUP = 0x0301,
	M3UA_ASPDN = 0x0302,
	M3UA_BEAT = 0x0303,
	M3UA_ASPUP_ACK = 0x0304,
	M3UA_ASPDN_ACK = 0x0305,
	M3UA_BEAT_ACK = 0x0306,
	M3UA_ASPAC = 0x0401,
	M3UA_ASPIA = 0x0402,
	M3UA_ASPAC_ACK = 0x0403,
	M3UA_ASPIA_ACK = 0x0404,
	M3UA_REG_REQ = 0x0901,
	M3UA_REG_RSP = 0x0902,
};

enum m3ua_tag {
	M3UA_TAG_ROUTING_CONTEXT = 0x0006,
	M3UA_TAG_DIAGNOSTIC_INFORMATION = 0x0007,
	M3UA_TAG_HEARTBEAT_DATA = 0x0009,
	M3UA_TAG_TRAFFIC_MODE = 0x000b,
	M3UA_TAG_ERROR_CODE = 0x000c,
	M3UA_TAG_STATUS = 0x000d,
	M3UA_TAG_ASP_IDENTIFIER = 0x0011,
	M3UA_TAG_AFFECTED_POINT_CODE = 0x0012,
	M3UA_TAG_NETWORK_APPEARANCE = 0x0200,
	M3UA_TAG_USER_CAUSE = 0x0204,
	M3UA_TAG_CONGESTION = 0x0205,
	M3UA_TAG_ROUTING_KEY = 0x0207,
	M3UA_TAG_REGISTRATION_RESULT = 0x0208,
	M3UA_TAG_LOCAL_KEY_ID = 0x020a,
	M3UA_TAG_DESTINATION_POINT_CODE = 0x020b,
	M3UA_TAG_PROTOCOL_DATA = 0x0210,
	M3UA_TAG_REGISTRATION_STATUS = 0x0212,
};

enum m3ua_error {
	M3UA_NO_ERROR = 0x00,
	M3UA_INVALID_VERSION = 0x01,
	M3UA_UNSUPPORTED_CLASS = 0x03,
	M3UA_UNSUPPORTED_TYPE = 0x04,
	M3UA_UNSUPPORTED_TRAFFIC_MODE = 0x05,
	M3UA_UNEXPECTED_MESSAGE = 0x06,
	M3UA_PROTOCOL_ERROR = 0x07,
	M3UA_PARAMETER_FIELD_ERROR = 0x12,
	M3UA_INVALID_NETWORK_APPEARANCE = 0x15,
	M3UA_MISSING_PARAMETER = 0x16,
};

/* The high half is the Status Type, and the low half is the Status Information. */
enum m3ua_status {
	M3UA_AS_PENDING = 0x00010004,
	M3UA_ALTERNATE_ASP_ACTIVE = 0x00020002,
};

enum {
	M3UA_OVERRIDE = 1,
	M3UA_LOADSHARE = 2,
	M3UA_BROADCAST = 3,
	M3UA_REGISTERED = 0,
	M3UA_ALREADY_REGISTERED = 12,
	M3UA_SERVICE_SCCP = 3,
	M3UA_DATA_OVERHEAD = 44, /* A DATA message adds no more octets to the SCCP in it. */
};

struct m3ua_message {
	enum m3ua_type type;
	struct bytes parameters;
	struct bytes protocol_data; /* The value of that parameter, if there is one. */
	struct bytes whole;	    /* The message as received, even if it is faulty. */
};

/* Checks the header and that the parameters fit, and returns the error to report if not. */
enum m3ua_error m3ua_decode(struct bytes bytes, struct m3ua_message *message);

/* Finds the value of the first parameter with a tag; its data is NULL if there is none. */
struct bytes m3ua_find(struct bytes parameters, enum m3ua_tag tag);
bool m3ua_find_u32(struct bytes parameters, enum m3ua_tag tag, uint32_t *value);

/* The Protocol Data of a DATA message: an MTP3 routing label and what it carries. */
struct mtp_transfer {
	uint32_t opc;
	uint32_t dpc;
	uint8_t service;
	uint8_t network;
	uint8_t sls;
	struct bytes data;
};

bool m3ua_find_transfer(const struct m3ua_message *message, struct mtp_transfer *transfer);

/* What a DATA message probably carries. It checks nothing, and so is good only for prefetching. */
struct bytes m3ua_guess_data(struct bytes bytes);

/* The two numbers are left out where they are NULL. */
struct bytes m3ua_encode_data(struct writer *out, const uint32_t *network_appearance,
			      const uint32_t *routing_context, const struct mtp_transfer *transfer);

/* To write another message, call m3ua_begin() on an empty writer, put its parameters, and end it.
 */
void m3ua_begin(struct writer *out, enum m3ua_type type);
void m3ua_put(struct writer *out, enum m3ua_tag tag, struct bytes value);
void m3ua_put_u32(struct writer *out, enum m3ua_tag tag, uint32_t value);
struct bytes m3ua_end(struct writer *out);

const char *m3ua_error_name(uint32_t code);
