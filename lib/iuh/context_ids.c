#include "iuh/context_ids.h"

enum {
	LENT_SIZE = CONTEXT_ID_MASK / 8 + 1
};

void context_ids_init(struct context_ids *ids, unsigned worker, unsigned workers)
{
	*ids = (struct context_ids){
		.worker = worker, .workers = workers, .lent = lazy_map(LENT_SIZE)};
	secret_sequence_init(&ids->sequence);
}

void context_ids_destroy(struct context_ids *ids)
{
	lazy_unmap(ids->lent, LENT_SIZE);
}

/* An ID's remainder by the number of workers is the worker that has issued it. */
uint32_t context_id_draw(struct context_ids *ids)
{
	uint32_t share = (CONTEXT_ID_MASK - ids->worker) / ids->workers;

	return (1 + secret_next(&ids->sequence) % share) * ids->workers + ids->worker;
}

bool context_id_is_lent(const struct context_ids *ids, uint32_t id)
{
	uint32_t index = id / ids->workers;

	return ids->lent_count && ids->lent[index / 8] >> index % 8 & 1;
}

void context_id_set_lent(struct context_ids *ids, uint32_t id, bool lent)
{
	uint32_t index = id / ids->workers;

	if (context_id_is_lent(ids, id) == lent)
		return;
	ids->lent[index / 8] ^= 1U << index % 8;
	ids->lent_count += lent ? 1 : -1;
}
