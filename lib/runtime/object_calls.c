/* Has a worker run a function on its objects: on one HNB, or on all objects of a kind. */
#include "runtime/internal.h"

#include "iuh/hnb.h"

struct hnb_call {
	struct bytes identity;
	struct worker_handle hnb;
	bool found;
	void (*function)(struct shard *shard, struct hnb *hnb, void *argument);
	void *argument;
};

static void locate_hnb(struct lcore *lcore, void *argument)
{
	struct hnb_call *call = argument;

	call->found = directory_locate_hnb(lcore->directory, call->identity, &call->hnb);
}

/* The HNB may have left since the directory was asked. */
static void run_on_hnb(struct lcore *lcore, void *argument)
{
	struct hnb_call *call = argument;
	struct hnb *hnb = pool_find(&lcore->shard->hnbs, call->hnb.handle);

	call->found =
		hnb && hnb_is_registered(hnb) && bytes_equal(hnb_identity(hnb), call->identity);
	if (call->found)
		call->function(lcore->shard, hnb, call->argument);
}

bool call_with_hnb(struct gateway *gateway, struct bytes identity,
		   void (*function)(struct shard *shard, struct hnb *hnb, void *argument),
		   void *argument)
{
	struct hnb_call call = {.identity = identity, .function = function, .argument = argument};

	call_core_facing(gateway, locate_hnb, &call);
	if (call.found)
		lcore_call(gateway->lcores[FIRST_WORKER_LCORE + call.hnb.worker], run_on_hnb,
			   &call);
	return call.found;
}

struct walk_step {
	struct object_walk *walk;
	bool (*visit)(struct lcore *lcore, void *object, void *argument);
	void *argument;
};

static const struct pool *pool_of(const struct shard *shard, enum object_kind kind)
{
	const struct pool *const pools[] = {
		[OBJECT_HNB] = &shard->hnbs,
		[OBJECT_UE] = &shard->ues,
		[OBJECT_BEARER] = &shard->bearers,
	};

	return pools[kind];
}

static void take_step(struct lcore *lcore, void *argument)
{
	const struct walk_step *step = argument;
	struct object_walk *walk = step->walk;
	const struct pool *pool = pool_of(lcore->shard, walk->kind);
	uint32_t end = MIN(pool->touched, walk->next_slot + walk->slots_per_step);

	while (walk->next_slot < end) {
		void *object = pool_at(pool, walk->next_slot++);

		if (object && !step->visit(lcore, object, step->argument))
			break;
	}
	if (walk->next_slot >= pool->touched) {
		walk->worker++;
		walk->next_slot = 0;
	}
}

bool call_with_objects(struct gateway *gateway, struct object_walk *walk,
		       bool (*visit)(struct lcore *lcore, void *object, void *argument),
		       void *argument)
{
	if (walk->worker == gateway->config->lcores.workers_count)
		return false;
	lcore_call(gateway->lcores[FIRST_WORKER_LCORE + walk->worker], take_step,
		   &(struct walk_step){walk, visit, argument});
	return true;
}
