/*
 * How lcores talk to each other. A sender appends messages to a queue of its own, and the runtime
 * moves that queue through a ring, in order and without loss. Messages name objects by handle,
 * never by pointer.
 *
 * Each direction between two lcores has an enum in a header of this folder. The constant
 * TO_IU_uplink_sccp, for example, says that a struct uplink_sccp may be sent to the Iu logic. That
 * struct is the message's body, and octets of any length may follow it as the payload. A receiver
 * switches over MESSAGE_TYPE() without `default`, so the compiler finds a message that is not
 * handled. A debug build also asserts that the message has come by the queue of its own direction,
 * and that its body is read as the struct that was sent.
 */
#pragma once

#include "base/debug_assert.h"
#include "base/fifo.h"
#include "base/identity.h"
#include "base/pool.h"

enum {
	TYPES_PER_DIRECTION = 100
};

/* Each direction's enum begins at a number of its own, so no two types of message are equal. */
enum {
	FIRST_OF_from_broadcast = 1 * TYPES_PER_DIRECTION,
	FIRST_OF_to_broadcast = 2 * TYPES_PER_DIRECTION,
	FIRST_OF_to_directory = 3 * TYPES_PER_DIRECTION,
	FIRST_OF_to_iu = 4 * TYPES_PER_DIRECTION,
	FIRST_OF_to_worker = 5 * TYPES_PER_DIRECTION,
	FIRST_OF_to_user_plane = 6 * TYPES_PER_DIRECTION,
	FIRST_OF_from_user_plane = 7 * TYPES_PER_DIRECTION,
	FIRST_OF_to_radius = 8 * TYPES_PER_DIRECTION,
	FIRST_OF_from_radius = 9 * TYPES_PER_DIRECTION,
};

/* A received message. The receiver may change it, and it is valid until the queue is refilled. */
struct message {
	unsigned type;
	void *body;
	struct bytes payload;
};

/* In a queue, this comes first. The body and the payload each begin on an 8-byte boundary. */
struct message_header {
	uint16_t type;
	uint16_t body_tag;
	uint32_t payload_offset;
};

/* Tells the structs of the bodies apart by their names. It is 0 where nothing asserts that. */
static inline uint16_t message_body_tag(const char *name)
{
	uint16_t tag = 0;

	for (; ASSERTIONS_ARE_CHECKED && *name; name++)
		tag = tag * 31 + *name;
	return tag;
}

/* Sends a struct `name` that is made of the initializers after the payload. */
#define MESSAGE_SEND(queue, direction, name, payload, ...) \
	MESSAGE_PASS(queue, direction, name, (&(const struct name){__VA_ARGS__}), payload)

/* Sends a struct `name` that exists already. */
#define MESSAGE_PASS(queue, direction, name, body, payload)              \
	message_send(queue, direction##_##name, message_body_tag(#name), \
		     (const struct name *){body}, sizeof(struct name), payload)

/* The type of a message that was received from the queue of `direction`, as that enum. */
#define MESSAGE_TYPE(message, direction)                                             \
	(DEBUG_ASSERT((message)->type - FIRST_OF_##direction < TYPES_PER_DIRECTION), \
	 (enum direction)(message)->type)

#define MESSAGE_BODY(message, name)                                                     \
	(DEBUG_ASSERT(message_header_of(message)->body_tag == message_body_tag(#name)), \
	 (struct name *)(message)->body)

static inline const struct message_header *message_header_of(const struct message *message)
{
	return (const struct message_header *)message->body - 1;
}

__attribute__((always_inline)) static inline void message_send(struct fifo *queue, unsigned type,
							       uint16_t body_tag, const void *body,
							       size_t body_size,
							       struct bytes payload)
{
	const struct message_header header = {
		type, body_tag, sizeof(header) + roundup(body_size, sizeof(uint64_t))};
	uint8_t *record = fifo_add(queue, header.payload_offset + payload.len);

	memcpy(record, &header, sizeof(header));
	memcpy(record + sizeof(header), body, body_size);
	if (payload.data && payload.len)
		memcpy(record + header.payload_offset, payload.data, payload.len);
}

static inline struct message message_of_record(struct bytes record)
{
	const struct message_header *header = BYTES_AS(struct message_header, record);

	return (struct message){header->type, (void *)(header + 1),
				bytes_from(record, header->payload_offset)};
}

/* Takes the oldest message out of the queue. Returns false if no whole message is there. */
static inline bool message_receive(struct fifo *queue, struct message *message)
{
	struct bytes record;

	if (!fifo_pop(queue, &record))
		return false;
	*message = message_of_record(record);
	return true;
}

/* Like message_receive(), but the message stays in the queue. */
static inline bool message_peek(const struct fifo *queue, struct message *message)
{
	struct fifo view = *queue;

	return message_receive(&view, message);
}

/* Puts a received message into a queue of the receiver's own, to be handled later. */
static inline void message_keep(struct fifo *queue, const struct message *message)
{
	const struct message_header *header = message_header_of(message);

	fifo_push(queue, (struct bytes){(const uint8_t *)header, header->payload_offset},
		  message->payload);
}
