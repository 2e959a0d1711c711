/*
 * The copy of a gateway's state that a Redis server holds for a standby. The active gateway's
 * sender writes it, and the standby's follower reads it. docs/state-format.md describes the keys.
 *
 * The copy is a map of keys to values. A key's first octet says which part of the gateway it is of.
 * Changes travel in numbered batches, each of which Redis applies whole or not at all.
 */
#pragma once

#include "config/config.h"

enum copied_part {
	PART_RECORDS, /* the rest of the key is a struct record_key */
	PART_ACCESS_CHANGES,
	PART_TUNNELS,
	PART_COUNT,
};

struct record_key {
	uint8_t lcore, kind;
	uint16_t record_size;
	uint32_t slot;
};

typedef void entry_visitor_t(void *argument, struct bytes key, struct bytes value);

/* A part other than the records. Its owner keeps it, and passes each change to the sender. */
struct part_owner {
	void *context; /* NULL if this gateway does not have the part */
	void (*walk)(void *context, entry_visitor_t *visit, void *argument);
	/* An empty value removes the key. What is applied need not take effect before commit(). */
	void (*apply)(void *context, struct bytes key, struct bytes value);
	/* Removes an entry that the standby has, and that is not in the copy. */
	void (*discard)(void *context, struct bytes key, struct bytes value);
	void (*commit)(void *context);
};

struct copy_settings {
	struct ip_endpoint server;
	char user[CONFIG_STRING_SIZE], password[CONFIG_STRING_SIZE];
	struct text head_key, entries_key, batches_key;
	struct part_owner owners[PART_COUNT];
};

enum {
	/* An idle sender sends an empty batch this often, and so learns of another's promotion. */
	HEARTBEAT_MS = 50,
	/* A gateway from which no batch has come for this long no longer counts as active. */
	ACTIVE_TIMEOUT_MS = 1000,
};

/* Reads the password, and names the keys after the gateway's identity. */
bool copy_settings_load(struct copy_settings *settings, const struct config *config,
			struct failure *failure);

/* A batch is a sequence of changes, each with the lengths of its key and its value in front. */
size_t change_size(struct bytes key, struct bytes value);
void change_encode(struct writer *out, enum copied_part part, struct bytes key, struct bytes value);

/* Takes the next change off a batch. The key still begins with its part. */
bool change_decode(struct bytes *batch, struct bytes *key, struct bytes *value);
