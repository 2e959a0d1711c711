/*
 * A first-in, first-out queue of byte strings for one thread. It grows as needed: whoever fills it
 * bounds it, by fifo_size(). Its storage is a stream of 8-byte words that can be cut anywhere and
 * moved to another queue, which is how records cross a ring. All zeros is an empty queue.
 */
#pragma once

#include "base/bytes.h"

struct fifo {
	uint64_t *words;
	uint32_t head, tail, capacity; /* in words */
};

/* Empties the queue and gives back its memory. */
void fifo_clear(struct fifo *fifo);

static inline uint32_t fifo_words(const struct fifo *fifo)
{
	return fifo->tail - fifo->head;
}

static inline size_t fifo_size(const struct fifo *fifo)
{
	return fifo_words(fifo) * sizeof(uint64_t);
}

static inline uint32_t fifo_record_words(size_t len)
{
	return 1 + howmany(len, sizeof(uint64_t));
}

/* The slow part of fifo_reserve(). */
void fifo_make_room(struct fifo *fifo, uint32_t count);

/* Room for `count` more words at the tail. The caller adds what it fills to fifo->tail. */
static inline uint64_t *fifo_reserve(struct fifo *fifo, uint32_t count)
{
	if (fifo->head == fifo->tail)
		fifo->head = fifo->tail = 0;
	if (count > fifo->capacity - fifo->tail)
		fifo_make_room(fifo, count);
	return fifo->words + fifo->tail;
}

/* Appends a record of `len` octets, and returns them for the caller to fill. */
static inline uint8_t *fifo_add(struct fifo *fifo, size_t len)
{
	uint32_t count = fifo_record_words(len);
	uint64_t *record = fifo_reserve(fifo, count);

	record[0] = len;
	fifo->tail += count;
	return (uint8_t *)(record + 1);
}

/* Appends one record made of two parts. A record starts on an 8-byte boundary. */
static inline void fifo_push(struct fifo *fifo, struct bytes first, struct bytes second)
{
	uint8_t *data = fifo_add(fifo, first.len + second.len);

	if (first.len)
		memcpy(data, first.data, first.len);
	if (second.len)
		memcpy(data + first.len, second.data, second.len);
}

/* The oldest record, if all of it is here. It stays valid until the queue is next added to. */
static inline bool fifo_peek(const struct fifo *fifo, struct bytes *record)
{
	if (!fifo_words(fifo) || fifo_words(fifo) < fifo_record_words(fifo->words[fifo->head]))
		return false;
	*record = (struct bytes){(uint8_t *)&fifo->words[fifo->head + 1], fifo->words[fifo->head]};
	return true;
}

static inline bool fifo_pop(struct fifo *fifo, struct bytes *record)
{
	if (!fifo_peek(fifo, record))
		return false;
	fifo->head += fifo_record_words(record->len);
	return true;
}
