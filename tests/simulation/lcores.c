/* The runtime's part: the queues between the lcores, one message at a time, and a user plane. */
#include "world.h"

static uint32_t connection_capacities[WORKERS];

void lcores_start(void)
{
	const struct config *config = world.configs[0];

	world.lists = access_create(0);
	world.iu = iu_create(config, &(struct iu_host){&wire_transport, NULL, link_connect},
			     world.now);
	for (unsigned i = 0; i < WORKERS; i++) {
		world.shards[i] = shard_create(config, world.lists, &wire_transport, i, world.now);
		/* No setting makes this pool so small. */
		connection_capacities[i] = world.shards[i]->connections.capacity;
		if (mishap(6))
			world.shards[i]->connections.capacity = 1 + choose(3);
	}
}

void lcores_stop(void)
{
	for (unsigned i = 0; i < WORKERS; i++) {
		world.shards[i]->connections.capacity = connection_capacities[i];
		shard_destroy(world.shards[i]);
		fifo_clear(&world.bearer_answers[i]);
	}
	iu_destroy(world.iu);
	access_free(world.lists);
}

static bool take_into_shard(unsigned worker, struct fifo *queue)
{
	struct bytes payload;
	const struct message *message = message_receive(queue, &payload);

	if (!message)
		return false;
	narrate("worker %u takes message %u, reference %06x", worker, message->type,
		message->reference);
	shard_handle_message(world.shards[worker], message, payload);
	return true;
}

bool worker_step(unsigned worker)
{
	return take_into_shard(worker, &world.iu->to_workers[worker]) ||
	       take_into_shard(worker, &world.bearer_answers[worker]);
}

bool core_facing_step(unsigned worker)
{
	struct bytes payload;
	struct message *message = message_receive(&world.shards[worker]->to_core, &payload);

	if (!message)
		return false;
	narrate("core-facing takes message %u, reference %06x, from worker %u", message->type,
		message->reference, worker);

	uint32_t last_reference = world.iu->references.last;
	iu_handle_message(world.iu, worker, message, payload);
	if (world.iu->references.last != last_reference)
		core_foresee(payload, world.iu->references.last);
	iu_flush(world.iu);
	return true;
}

bool user_plane_step(unsigned worker)
{
	struct bytes payload;
	struct message *message = message_receive(&world.shards[worker]->to_user_plane, &payload);

	if (!message)
		return false;

	uint32_t slot = message->bearer.slot;
	if (slot >= BEARER_SLOTS || slot % WORKERS != worker)
		broken("worker %u speaks of bearer slot %u", worker, slot);

	if (message->type == MESSAGE_ECHO_BEARER) {
		message->type = MESSAGE_BEARER_ECHOED;
		message_send(&world.bearer_answers[worker], message, payload);
		return true;
	}

	uint32_t *relay = &world.relays[message->bearer.domain][slot];
	if (message->type == MESSAGE_SET_BEARER) {
		uint32_t core_end = PAYLOAD_AS(struct bearer_plan, payload)->core_id;

		EXPECT(!*relay || *relay == core_end, "bearer slot %u is given out twice", slot);
		*relay = core_end;
		return true;
	}
	if (!*relay)
		broken("bearer slot %u is closed twice", slot);
	*relay = 0;
	message->type = MESSAGE_BEARER_USAGE;
	message_send(&world.bearer_answers[worker], message, BYTES_OF((struct usage){0}));
	return true;
}

bool lcores_poll(void)
{
	unsigned work = 0;

	for (unsigned i = 0; i < WORKERS; i++) {
		world.shards[i]->now = world.now;
		work += shard_poll(world.shards[i]);
	}
	iu_poll(world.iu, world.now);
	return work + iu_flush(world.iu);
}
