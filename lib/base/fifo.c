#include "base/fifo.h"

#include <stdlib.h>

void fifo_clear(struct fifo *fifo)
{
	free(fifo->words);
	*fifo = (struct fifo){0};
}

static void make_room(struct fifo *fifo, uint32_t count)
{
	uint32_t used = fifo_words(fifo);

	if (fifo->head)
		memmove(fifo->words, fifo->words + fifo->head, used * sizeof(uint64_t));
	fifo->head = 0;
	fifo->tail = used;
	/* Keeping as much free as was moved makes the moves cost a constant per word. */
	if (2 * used + count > fifo->capacity) {
		fifo->capacity = round_up_pow2(2 * used + count);
		fifo->words = must_realloc(fifo->words, fifo->capacity * sizeof(uint64_t));
	}
}

uint64_t *fifo_reserve(struct fifo *fifo, uint32_t count)
{
	if (fifo->head == fifo->tail)
		fifo->head = fifo->tail = 0;
	if (count > fifo->capacity - fifo->tail)
		make_room(fifo, count);
	return fifo->words + fifo->tail;
}

uint8_t *fifo_add(struct fifo *fifo, size_t len)
{
	uint32_t count = fifo_record_words(len);
	uint64_t *record = fifo_reserve(fifo, count);

	record[0] = len;
	fifo->tail += count;
	return (uint8_t *)(record + 1);
}

void fifo_push(struct fifo *fifo, struct bytes first, struct bytes second)
{
	uint8_t *data = fifo_add(fifo, first.len + second.len);

	if (first.len)
		memcpy(data, first.data, first.len);
	if (second.len)
		memcpy(data + first.len, second.data, second.len);
}
