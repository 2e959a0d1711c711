/* The runtime's part: the queues between the lcores, one message at a time, and a user plane. */
#include "records.h"

static uint32_t connection_capacities[WORKERS];

static void create_logic(bool is_first)
{
	const struct config *config = world.configs[world.config_count - 1];

	world.started_with = config;
	world.directory = directory_create(config);
	world.iu = iu_create(config, &(struct iu_host){&wire_transport, NULL, link_connect},
			     world.directory, world.now);
	for (unsigned i = 0; i < WORKERS; i++) {
		world.shards[i] = shard_create(config, world.lists, &wire_transport, i, world.now);
		/* No setting makes this pool so small. */
		connection_capacities[i] = world.shards[i]->connections.capacity;
		if (is_first && mishap(6))
			world.shards[i]->connections.capacity = 1 + choose(3);
	}
}

static void destroy_logic(void)
{
	for (unsigned i = 0; i < WORKERS; i++) {
		world.shards[i]->connections.capacity = connection_capacities[i];
		shard_destroy(world.shards[i]);
		fifo_clear(&world.bearer_answers[i]);
	}
	iu_destroy(world.iu);
	directory_destroy(world.directory);
}

void lcores_start(void)
{
	world.lists = access_create(0);
	create_logic(true);
}

void lcores_stop(void)
{
	destroy_logic();
	access_free(world.lists);
}

void lcores_restart(void)
{
	world.is_cut_off = true;
	destroy_logic();
	world.is_cut_off = false;
	memset(world.relays, 0, sizeof(world.relays));
	world.reconfigured = WORKERS + 1;
	create_logic(false);
}

bool worker_step(unsigned worker)
{
	struct message message;

	if (message_receive(&world.directory->to_workers[worker], &message)) {
		narrate("worker %u takes message %u", worker, message.type);
		records_note_downlink_taken(worker);
		shard_handle_core_message(world.shards[worker], &message);
	} else if (message_receive(&world.bearer_answers[worker], &message)) {
		narrate("worker %u takes message %u of the user plane", worker, message.type);
		shard_handle_user_plane_message(world.shards[worker], &message);
	} else {
		return false;
	}
	return true;
}

bool core_facing_step(unsigned worker)
{
	struct message message;

	if (!message_receive(&world.shards[worker]->to_iu, &message))
		return false;
	records_note_uplink_taken(worker);
	narrate("Iu takes message %u from worker %u", message.type, worker);

	uint32_t last_reference = world.iu->references.last;
	iu_handle_message(world.iu, worker, &message);
	if (world.iu->references.last != last_reference)
		core_foresee(message.payload, world.iu->references.last);
	iu_flush(world.iu);
	return true;
}

bool directory_step(unsigned worker)
{
	struct message message;

	if (!message_receive(&world.shards[worker]->to_directory, &message))
		return false;
	narrate("the directory takes message %u from worker %u", message.type, worker);
	directory_handle_message(world.directory, worker, &message);
	return true;
}

static uint32_t *relay_of(unsigned worker, const struct bearer_name *bearer)
{
	if (bearer->slot >= BEARER_SLOTS || bearer->slot % WORKERS != worker)
		broken("worker %u speaks of bearer slot %u", worker, bearer->slot);
	return &world.relays[bearer->domain][bearer->slot];
}

static void set_relay(unsigned worker, const struct bearer_name *bearer, struct bytes plan)
{
	uint32_t *relay = relay_of(worker, bearer);
	uint32_t core_end = BYTES_AS(struct bearer_plan, plan)->core_id;

	EXPECT(!*relay || *relay == core_end, "bearer slot %u is given out twice", bearer->slot);
	*relay = core_end;
}

static void close_relay(unsigned worker, const struct bearer_name *bearer)
{
	uint32_t *relay = relay_of(worker, bearer);

	if (!*relay)
		broken("bearer slot %u is closed twice", bearer->slot);
	*relay = 0;
	MESSAGE_SEND(&world.bearer_answers[worker], FROM_USER_PLANE, bearer_closed, NO_BYTES,
		     *bearer);
}

static void echo(unsigned worker, const struct echo_bearer *order)
{
	relay_of(worker, &order->bearer);
	MESSAGE_SEND(&world.bearer_answers[worker], FROM_USER_PLANE, bearer_echoed, NO_BYTES,
		     order->bearer, order->context_id);
}

bool user_plane_step(unsigned worker)
{
	struct message message;

	if (!message_receive(&world.shards[worker]->to_user_plane, &message))
		return false;
	switch (MESSAGE_TYPE(&message, to_user_plane)) {
	case TO_USER_PLANE_set_bearer:
		set_relay(worker, &MESSAGE_BODY(&message, set_bearer)->bearer, message.payload);
		break;
	case TO_USER_PLANE_close_bearer:
		close_relay(worker, &MESSAGE_BODY(&message, close_bearer)->bearer);
		break;
	case TO_USER_PLANE_echo_bearer:
		echo(worker, MESSAGE_BODY(&message, echo_bearer));
		break;
	}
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
	work += iu_flush(world.iu);
	records_commit();
	return work;
}
