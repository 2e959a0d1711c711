/* Views of bytes that someone else owns, big-endian access, and a bounded writer. */
#pragma once

#include "base/util.h"

#include <endian.h>
#include <string.h>

struct bytes {
	const uint8_t *data;
	size_t len;
};

#define NO_BYTES ((struct bytes){0})
#define BYTES_OF(object) ((struct bytes){(const uint8_t *)&(object), sizeof(object)})

/* Views bytes as a struct. The caller knows their type, and that they are aligned for it. */
#define BYTES_AS(type, bytes) ((const type *)(const void *)(bytes).data)

/* Without the NUL that ends it. */
static inline struct bytes bytes_of_text(const char *text)
{
	return (struct bytes){(const uint8_t *)text, strlen(text)};
}

/* The caller has checked that offset and len lie within the view, which may be NO_BYTES. */
static inline struct bytes bytes_slice(struct bytes bytes, size_t offset, size_t len)
{
	return (struct bytes){offset ? bytes.data + offset : bytes.data, len};
}

static inline struct bytes bytes_from(struct bytes bytes, size_t offset)
{
	return bytes_slice(bytes, offset, bytes.len - offset);
}

static inline bool bytes_equal(struct bytes a, struct bytes b)
{
	return a.len == b.len && (a.len == 0 || memcmp(a.data, b.data, a.len) == 0);
}

static inline uint16_t load_be16(const uint8_t *p)
{
	return (uint16_t)(p[0] << 8 | p[1]);
}

static inline uint32_t load_be24(const uint8_t *p)
{
	return (uint32_t)p[0] << 16 | load_be16(p + 1);
}

static inline uint32_t load_be32(const uint8_t *p)
{
	return (uint32_t)p[0] << 24 | (uint32_t)p[1] << 16 | (uint32_t)p[2] << 8 | p[3];
}

static inline void store_be16(uint8_t *p, uint16_t value)
{
	value = htobe16(value);
	memcpy(p, &value, sizeof(value));
}

static inline void store_be24(uint8_t *p, uint32_t value)
{
	p[0] = value >> 16;
	store_be16(p + 1, value);
}

static inline void store_be32(uint8_t *p, uint32_t value)
{
	value = htobe32(value);
	memcpy(p, &value, sizeof(value));
}

/* Appends to a fixed buffer. Running out of room is sticky, so callers check once, at the end. */
struct writer {
	uint8_t *data;
	size_t len;
	size_t size;
	uint8_t spare_bits; /* of the last octet, for PER; writing an octet gives them up */
	bool overflow;
};

/* Declares a writer with its own buffer on the stack. */
#define WRITER(name, capacity)           \
	uint8_t name##_buffer[capacity]; \
	struct writer name = {.data = name##_buffer, .size = sizeof(name##_buffer)}

/* Returns room for len octets, or NULL. */
static inline uint8_t *put_space(struct writer *out, size_t len)
{
	out->spare_bits = 0;
	if (len > out->size - out->len) {
		out->overflow = true;
		return NULL;
	}
	out->len += len;
	return out->data + out->len - len;
}

static inline void put_bytes(struct writer *out, struct bytes bytes)
{
	uint8_t *space = put_space(out, bytes.len);

	if (space && bytes.len)
		memcpy(space, bytes.data, bytes.len);
}

static inline void put_zeros(struct writer *out, size_t len)
{
	uint8_t *space = put_space(out, len);

	if (space)
		memset(space, 0, len);
}

static inline void put_u8(struct writer *out, uint8_t value)
{
	put_bytes(out, BYTES_OF(value));
}

static inline void put_be16(struct writer *out, uint16_t value)
{
	put_bytes(out, (struct bytes){(uint8_t[]){value >> 8, value}, 2});
}

static inline void put_be24(struct writer *out, uint32_t value)
{
	put_bytes(out, (struct bytes){(uint8_t[]){value >> 16, value >> 8, value}, 3});
}

static inline void put_be32(struct writer *out, uint32_t value)
{
	value = htobe32(value);
	put_bytes(out, BYTES_OF(value));
}

/* What was written; empty if it did not fit. */
static inline struct bytes written(const struct writer *out)
{
	return (struct bytes){out->data, out->overflow ? 0 : out->len};
}
