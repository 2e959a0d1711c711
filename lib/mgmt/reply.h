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

/* Runs a command. If that fails, the failure is for the client. */
bool command_run(struct reply *reply, const char *const *words, size_t count,
		 struct failure *failure);

/* What `show` can list. */
struct listing {
	const char *name;
	const char *columns; /* separated by spaces */
	void (*send_rows)(struct reply *reply);
};

extern const struct listing hnb_listing, ue_listing, bearer_listing, core_listing, link_listing,
	node_listing, port_listing, counter_listing;

/* The objects of one pool of every worker. A worker copies them in small batches, and never
 * formats. */
struct shard_rows {
	size_t pool; /* its offset in struct shard */
	size_t row_size;
	void (*capture)(const struct lcore *lcore, const void *object, void *row);
	json_t *(*render)(const struct gateway *gateway, unsigned lcore, const void *row);
};

void send_shard_rows(struct reply *reply, const struct shard_rows *rows);

json_t *usage_json(const struct usage *usage);

static inline json_t *json_text(struct text text)
{
	return text.chars[0] ? json_string(text.chars) : json_null();
}

static inline json_t *json_optional(bool present, json_int_t value)
{
	return present ? json_integer(value) : json_null();
}
