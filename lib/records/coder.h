/*
 * Reads or writes the fields of a record, so that one function describes a record for both
 * directions. Numbers are big-endian. Private to lib/records.
 */
#pragma once

#include "base/address.h"
#include "base/debug_assert.h"

struct coder {
	uint8_t *next;
	size_t left;	/* octets */
	uint64_t epoch; /* turns the process's milliseconds into those since 1970 */
	bool is_reading;
	bool is_malformed; /* a field was cut short or out of range */
};

#define CODER_INLINE static inline __attribute__((always_inline))

/* Declares a coder that writes into a buffer of its own. */
#define RECORD_WRITER(name, size, clock_epoch) \
	uint8_t name##_buffer[size];           \
	struct coder name = {name##_buffer, sizeof(name##_buffer), clock_epoch}

#define RECORD_WRITTEN(name) ((struct bytes){name##_buffer, (name).next - name##_buffer})

static inline struct coder record_reader(struct bytes record, uint64_t epoch)
{
	uint8_t *start = (uint8_t *)(record.len ? record.data : (const uint8_t *)"");

	return (struct coder){start, record.len, epoch, .is_reading = true};
}

CODER_INLINE void code_octets(struct coder *coder, void *octets, size_t len)
{
	if (len > coder->left) {
		coder->is_malformed = true;
		return;
	}
	if (coder->is_reading)
		memcpy(octets, coder->next, len);
	else
		memcpy(coder->next, octets, len);
	coder->next += len;
	coder->left -= len;
}

CODER_INLINE uint64_t code_number(struct coder *coder, uint64_t value, size_t octets)
{
	uint8_t wire[sizeof(value)] = {0};
	uint8_t *field = wire + sizeof(wire) - octets;

	/* The usual sizes are swapped as such, which takes fewer instructions. */
	if (!coder->is_reading && octets == sizeof(uint16_t))
		store_be16(field, value);
	else if (!coder->is_reading && octets == sizeof(uint32_t))
		store_be32(field, value);
	else if (!coder->is_reading)
		memcpy(wire, &(uint64_t){htobe64(value)}, sizeof(wire));
	code_octets(coder, field, octets);
	return coder->is_reading ? (uint64_t)load_be32(wire) << 32 | load_be32(wire + 4) : value;
}

/* A number that is too large is read as 0. */
CODER_INLINE unsigned code_up_to(struct coder *coder, unsigned value, unsigned most)
{
	value = code_number(coder, value, 1);
	coder->is_malformed |= value > most;
	return value > most ? 0 : value;
}

/* An enum is kept as its place in a list, so that the program may renumber it. */
static inline unsigned code_choice(struct coder *coder, unsigned value, struct bytes choices)
{
	const uint8_t *found = memchr(choices.data, (int)value, choices.len);

	DEBUG_ASSERT(found || coder->is_reading);
	return choices.data[code_up_to(coder, found ? found - choices.data : 0, choices.len - 1)];
}

#define CODE(coder, field, octets) ((field) = code_number(coder, field, octets))
#define CODE_UP_TO(coder, field, most) ((field) = code_up_to(coder, field, most))
#define CODE_FLAG(coder, field) CODE_UP_TO(coder, field, 1)
#define CODE_CHOICE(coder, field, ...) \
	((field) = code_choice(coder, field, BYTES_OF(((const uint8_t[]){__VA_ARGS__}))))

/* 0 stands for no time. One from before the process began is read as a negative number. */
static inline void code_time(struct coder *coder, millis_t *time)
{
	uint64_t stored = code_number(coder, *time ? *time + coder->epoch : 0, 8);

	*time = stored ? stored - coder->epoch : 0;
}

CODER_INLINE void code_address(struct coder *coder, struct ip_address *address)
{
	unsigned size = code_number(coder, ip_size(address->family), 1);

	address->family = size == IP_V4_SIZE ? IP_V4 : size == IP_V6_SIZE ? IP_V6 : IP_NONE;
	if (address->family == IP_V4)
		CODE(coder, address->v4, IP_V4_SIZE);
	else if (address->family == IP_V6)
		code_octets(coder, address->v6, IP_V6_SIZE);
	else
		coder->is_malformed |= size != 0;
}

CODER_INLINE void code_endpoint(struct coder *coder, struct ip_endpoint *endpoint)
{
	code_address(coder, &endpoint->address);
	CODE(coder, endpoint->port, 2);
}
