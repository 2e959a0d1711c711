#include "base/fifo.h"

#include <stdlib.h>

void fifo_clear(struct fifo *fifo)
{
	free(fifo->words);
	*fifo = (struct fifo){0};
}

void fifo_make_room(struct fifo *fifo, uint32_t count)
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
