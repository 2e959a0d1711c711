/*
 * RADIUS packets: authentication (RFC 2865), accounting (RFC 2866) and dynamic authorization
 * (RFC 5176), with the Message-Authenticator of RFC 3579 3.2.
 */
#pragma once

#include "base/address.h"

enum {
	RADIUS_MAX_SIZE = 4096,
	RADIUS_MAX_VALUE = 253,
	RADIUS_AUTHENTICATOR_SIZE = 16,
};

enum radius_code {
	RADIUS_ACCESS_REQUEST = 1,
	RADIUS_ACCESS_ACCEPT = 2,
	RADIUS_ACCESS_REJECT = 3,
	RADIUS_ACCOUNTING_REQUEST = 4,
	RADIUS_ACCOUNTING_RESPONSE = 5,
	RADIUS_ACCESS_CHALLENGE = 11,
	RADIUS_DISCONNECT_REQUEST = 40,
	RADIUS_DISCONNECT_ACK = 41,
	RADIUS_DISCONNECT_NAK = 42,
	RADIUS_COA_REQUEST = 43,
	RADIUS_COA_ACK = 44,
	RADIUS_COA_NAK = 45,
};

enum radius_type {
	RADIUS_USER_NAME = 1,
	RADIUS_NAS_IP_ADDRESS = 4,
	RADIUS_SERVICE_TYPE = 6,
	RADIUS_FRAMED_IP_ADDRESS = 8,
	RADIUS_FILTER_ID = 11,
	RADIUS_NAS_IDENTIFIER = 32,
	RADIUS_PROXY_STATE = 33,
	RADIUS_ACCT_STATUS_TYPE = 40,
	RADIUS_ACCT_DELAY_TIME = 41,
	RADIUS_ACCT_SESSION_ID = 44,
	RADIUS_EVENT_TIMESTAMP = 55,
	RADIUS_MESSAGE_AUTHENTICATOR = 80,
	RADIUS_ACCT_INTERIM_INTERVAL = 85,
	RADIUS_NAS_IPV6_ADDRESS = 95,
	RADIUS_FRAMED_IPV6_PREFIX = 97,
	RADIUS_ERROR_CAUSE = 101,
	RADIUS_FRAMED_IPV6_ADDRESS = 168,
};

/* The values of Acct-Status-Type. */
enum radius_status {
	RADIUS_START = 1,
	RADIUS_STOP = 2,
	RADIUS_INTERIM_UPDATE = 3,
	RADIUS_ACCOUNTING_ON = 7,
	RADIUS_ACCOUNTING_OFF = 8,
};

/* The values of Error-Cause (RFC 5176 3.5). */
enum radius_error {
	RADIUS_NO_ERROR = 0,
	RADIUS_MISSING_ATTRIBUTE = 402,
	RADIUS_INVALID_REQUEST = 404,
	RADIUS_INVALID_ATTRIBUTE_VALUE = 407,
	RADIUS_SESSION_NOT_FOUND = 503,
};

/* A view of a received packet. */
struct radius_packet {
	uint8_t code, identifier;
	const uint8_t *authenticator;
	struct bytes attributes;
	struct bytes whole; /* without the padding that may follow it */
};

struct radius_attribute {
	uint8_t type;
	struct bytes value;
};

/* False unless the lengths of the packet and of all its attributes agree. */
bool radius_decode(struct bytes datagram, struct radius_packet *packet);

/* Takes the first attribute off `attributes`. Returns false at the end, or at one that is cut. */
bool radius_next(struct bytes *attributes, struct radius_attribute *attribute);

/* The value of the first attribute of this type, or NO_BYTES. */
struct bytes radius_find(const struct radius_packet *packet, enum radius_type type);

/* The same for a number. It is 0 if the attribute is absent, or has not four octets. */
uint32_t radius_find_number(const struct radius_packet *packet, enum radius_type type);

/* Reads Framed-IP-Address, Framed-IPv6-Address or Framed-IPv6-Prefix. False for anything else. */
bool radius_read_framed(const struct radius_attribute *attribute, struct ip_prefix *prefix);

enum radius_authenticity {
	RADIUS_FORGED,	 /* it was made with another secret, or was changed on its way */
	RADIUS_UNSIGNED, /* its authenticator is right, but it has no Message-Authenticator */
	RADIUS_SIGNED,
};

/*
 * Checks an answer against the authenticator of its request. For an Accounting-Request, CoA-Request
 * or Disconnect-Request, `request_authenticator` is NULL.
 */
enum radius_authenticity radius_verify(const struct radius_packet *packet,
				       const uint8_t *request_authenticator, struct bytes secret);

/* Begins a packet. All but accounting get a Message-Authenticator as their first attribute. */
void radius_begin(struct writer *out, enum radius_code code, uint8_t identifier);
void radius_put(struct writer *out, enum radius_type type, struct bytes value);
void radius_put_number(struct writer *out, enum radius_type type, uint32_t value);

/*
 * Fills in the length and the authenticators, and returns the packet, or nothing if it did not fit.
 * `request_authenticator` is as for radius_verify(). For an Access-Request it is a random one.
 */
struct bytes radius_finish(struct writer *out, const uint8_t *request_authenticator,
			   struct bytes secret);
