/*
 * How lcores talk to each other. A sender appends messages to a queue of its own, and the runtime
 * moves that queue through a ring, in order and without loss. Messages name objects by handle,
 * never by pointer.
 *
 * Each direction between two lcores has an enum in a header of this folder. The constant
 * TO_IU_uplink_sccp, for example, says that a struct uplink_sccp may be sent to the Iu logic. That
 * struct is the message's body, and octets of any length may follow it as the payload. A receiver
 * switches over its enum without `default`, so the compiler finds a message that is not handled.
 */
#pragma once

#include "base/fifo.h"
#include "base/identity.h"
#include "base/pool.h"

/* A received message. The receiver may change it, and it is valid until the queue is refilled. */
struct message {
	unsigned type;
	void *body;
	struct bytes payload;
};

/* In a queue, this comes first. The body and the payload each begin on an 8-byte boundary. */
struct message_header {
	uint32_t type;
	uint32_t payload_offset;
};

/* Sends a struct `name` that is made of the initializers after the payload. */
#define MESSAGE_SEND(queue, link, name, payload, ...) \
	MESSAGE_PASS(queue, link, name, (&(const struct name){__VA_ARGS__}), payload)

/* Sends a struct `name` that exists already. */
#define MESSAGE_PASS(queue, link, name, body, payload)                                       \
	message_send(queue, link##_##name, (const struct name *){body}, sizeof(struct name), \
		     payload)

#define MESSAGE_BODY(message, name) ((struct name *)(message)->body)

__attribute__((always_inline)) static inline void message_send(struct fifo *queue, unsigned type,
							       const void *body, size_t body_size,
							       struct bytes payload)
{
	const struct message_header header = {type, sizeof(header) +
							    roundup(body_size, sizeof(uint64_t))};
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
	const struct message_header *header = (const struct message_header *)message->body - 1;

	fifo_push(queue, (struct bytes){(const uint8_t *)header, header->payload_offset},
		  message->payload);
}
