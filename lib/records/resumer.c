#include "records/internal.h"

#include "iu/routing/routes.h"

#include <stdlib.h>

static struct bits bits_create(uint32_t count)
{
	return (struct bits){lazy_map(count / 8 + 1), count / 8 + 1};
}

static void bits_destroy(struct bits *bits)
{
	lazy_unmap(bits->octets, bits->size);
}

static struct slot_map map_create(const struct record_set *saved, unsigned lcore,
				  enum record_kind kind)
{
	uint32_t count = saved->manifest ? saved->manifest->extents[lcore][kind].slots : 0;

	return (struct slot_map){count ? must_calloc(count, sizeof(handle_t)) : NULL, count};
}

struct resumer *resumer_create(struct shard *shard, const struct record_set *saved,
			       const struct resumer_host *host, uint64_t epoch)
{
	struct resumer *resumer = must_calloc(1, sizeof(*resumer));

	resumer->shard = shard;
	resumer->saved = saved;
	resumer->host = *host;
	resumer->epoch = epoch;
	for (unsigned lcore = 0; lcore < MAX_LCORES; lcore++) {
		resumer->hnbs[lcore] = map_create(saved, lcore, RECORD_ASSOCIATION);
		resumer->ues[lcore] = map_create(saved, lcore, RECORD_UE);
		resumer->connections[lcore] = map_create(saved, lcore, RECORD_CONNECTION);
	}
	resumer->missing = must_calloc(shard->hnbs.capacity, sizeof(*resumer->missing));
	resumer->context_ids = bits_create(CONTEXT_ID_MASK);
	resumer->references = bits_create(references_mask(shard->config));
	resumer->to_release = bits_create(shard->connections.capacity);
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++) {
		resumer->opened_slots[domain] =
			bits_create(bearer_space_size(&shard->space, domain));
		resumer->adopted_slots[domain] =
			bits_create(bearer_space_size(&shard->space, domain));
	}
	return resumer;
}

void resumer_destroy(struct resumer *resumer)
{
	if (!resumer)
		return;
	for (unsigned lcore = 0; lcore < MAX_LCORES; lcore++) {
		free(resumer->hnbs[lcore].handles);
		free(resumer->ues[lcore].handles);
		free(resumer->connections[lcore].handles);
	}
	free(resumer->missing);
	doubts_free(&resumer->doubts);
	bits_destroy(&resumer->context_ids);
	bits_destroy(&resumer->references);
	bits_destroy(&resumer->to_release);
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++) {
		bits_destroy(&resumer->opened_slots[domain]);
		bits_destroy(&resumer->adopted_slots[domain]);
	}
	free(resumer);
}

static void read_mode(struct resumer *resumer)
{
	if (progress_read(resumer->saved, FIRST_WORKER_LCORE, 0).is_draining)
		resumer->shard->mode = SHARD_DRAINING;
}

static void read_doubts_and_nodes(struct resumer *resumer)
{
	doubts_read(&resumer->doubts, resumer->saved);
	for (unsigned number = 0; number < MAX_NODES; number++)
		resumer->nodes[number] =
			former_node(resumer->saved, resumer->shard->config, number);
}

/* A step is done once, or for each record of a kind. */
static const struct step {
	void (*once)(struct resumer *resumer);
	void (*for_each)(struct resumer *resumer);
	enum record_kind kind;
} steps[] = {
	{.for_each = reopen_bearer, RECORD_BEARER},
	{reserve_bearer_slots},
	{read_mode},
	{read_doubts_and_nodes},
	{.for_each = resume_iuh_association, RECORD_ASSOCIATION},
	{.for_each = resume_iurh_association, RECORD_ASSOCIATION},
	{.for_each = resume_ue, RECORD_UE},
	{.for_each = resume_connection, RECORD_CONNECTION},
	{.for_each = resume_bearer, RECORD_BEARER},
};

/* Returns whether the step has ended. */
static bool run_step(struct resumer *resumer, const struct step *step, unsigned budget)
{
	if (step->once) {
		step->once(resumer);
		return true;
	}
	for (; budget; budget--) {
		if (!record_set_next(resumer->saved, step->kind, &resumer->record))
			return true;
		step->for_each(resumer);
	}
	return false;
}

bool resumer_run(struct resumer *resumer, unsigned budget)
{
	const struct pool *hnbs = &resumer->shard->hnbs;

	if (resumer->step < ARRAY_SIZE(steps)) {
		if (run_step(resumer, &steps[resumer->step], budget)) {
			resumer->step++;
			resumer->record = (struct saved_record){0};
		}
		return false;
	}
	for (; budget && resumer->next_hnb < hnbs->touched; budget--, resumer->next_hnb++)
		if (pool_at(hnbs, resumer->next_hnb))
			conclude_hnb(resumer, pool_at(hnbs, resumer->next_hnb));
	return resumer->next_hnb == hnbs->touched;
}
