/* What a command of the control socket has to work with. Private to lib/mgmt. */
#pragma once

#include "runtime/gateway.h"

#include <jansson.h>

struct reply {
	struct gateway *gateway;
	FILE *out;
};

/* Sends {key: value}, and takes the reference to the value. False once the client has gone. */
bool reply_send(struct reply *reply, const char *key, json_t *value);

/* Says what a command has done, and returns true. */
bool reply_message(struct reply *reply, const char *format, ...) PRINTF_LIKE(2);

/* If a command fails, the failure is for the client. */
typedef bool command_t(struct reply *reply, const char *const *words, size_t count,
		       struct failure *failure);

/* The first takes all words. Each of the others takes those after its name. */
command_t command_run, command_show, command_trace, command_reload, command_drop, command_drain,
	command_undrain, command_reset, command_log, command_debug, command_access;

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

static inline json_t *json_optional(bool present, json_int_t value)
{
	return present ? json_integer(value) : json_null();
}
