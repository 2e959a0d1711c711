/*
 * How a command answers, and the helpers that commands share. Private to lib/mgmt.
 *
 * An answer is a series of parts, each a key with a JSON value; control.h lists the keys. The
 * interface that received the command supplies `send`, and so decides how the parts are delivered.
 */
#pragma once

#include "access/date.h"
#include "runtime/audit.h"
#include "runtime/gateway.h"

#include <jansson.h>
#include <time.h>

/* Why a command has failed, for the HTTP API's status code. */
enum fault {
	FAULT_MISTAKE,	 /* the request is wrong; this holds unless the command says otherwise */
	FAULT_NOT_FOUND, /* the request names something that does not exist */
	FAULT_CONFLICT,	 /* the gateway's state or its files do not allow it now */
	FAULT_TOO_LARGE,
	FAULT_STORAGE, /* it could not be saved */
};

/*
 * Goes on with a command's work once its answer so far has left. It gets the control socket's
 * client, whose answer it must finish and whose socket it must close, or -1 for a client of the
 * HTTP API.
 */
typedef void hand_over_t(int client);

struct reply {
	struct gateway *gateway;
	bool (*send)(void *context, const char *key, json_t *value); /* see reply_send() */
	void *context;
	/* The client's socket, for a COMMAND_STREAM. It is NULL for a client of the HTTP API. */
	FILE *stream;
	struct requester requester;
	enum fault fault;
	hand_over_t *hand_over; /* a command that succeeds may set this */
};

/*
 * Sends one part, and calls json_decref() on its value. Returns false once the client has
 * disconnected.
 */
static inline bool reply_send(struct reply *reply, const char *key, json_t *value)
{
	return reply->send(reply->context, key, value);
}

/* Tells the client what the command has done. Returns true, so that a command can end with it. */
bool reply_message(struct reply *reply, const char *format, ...) PRINTF_LIKE(2);

/* Records an action of the client's, as audit_write() does. */
static inline void reply_audit(const struct reply *reply, const char *const *words, size_t count,
			       json_t *details, const struct failure *failure)
{
	audit_write(gateway_config(reply->gateway), &reply->requester, words, count, details,
		    failure);
}

/* Marks the command's failure as FAULT_NOT_FOUND, and returns false. */
static inline bool not_found(struct reply *reply)
{
	reply->fault = FAULT_NOT_FOUND;
	return false;
}

static inline bool parse_identity(const char *word, struct hnb_identity *identity,
				  struct failure *failure)
{
	return hnb_identity_parse(word, identity) ||
	       fail(failure, "an HNB identity has 1 to %d octets", HNB_IDENTITY_MAX);
}

static inline json_t *json_text(struct text text)
{
	return text.chars[0] ? json_string(text.chars) : json_null();
}

/* In the form 2030-01-31T12:00:00Z. */
static inline json_t *json_time(time_t time)
{
	return json_text(date_text((date_t)time));
}

static inline json_t *json_optional(bool present, json_int_t value)
{
	return present ? json_integer(value) : json_null();
}
