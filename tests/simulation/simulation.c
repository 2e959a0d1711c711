/* A run: events among slow queues, then calm and agreement, and then all HNBs leave. */
#include "records.h"

enum {
	EVENTS = 480,
	EVENTS_AFTER_RECORDS = 40,
	MAX_STEPS_PER_EVENT = 48,
	SETTLING_ROUNDS = 16,
	SETTLING_ROUND_MS = 50,
	STEPS_PER_MS = 64,
	MAX_SETTLING_STEPS = 100000,
	QUEUES = 4 * WORKERS + 2 * STATIONS + 2 * LINKS + 2,
};

static void pass_time(void)
{
	world.now += mishap(16) ? choose(200) : choose(8);
	lcores_poll();
}

static void lose_link(void)
{
	struct association *link = &world.links[choose(LINKS)];

	link->is_aborted = link->is_up;
}

static void toggle_draining(void)
{
	enum shard_mode mode = mishap(2) ? SHARD_DRAINING : SHARD_SERVING;

	world.shards[choose(WORKERS)]->mode = mode;
}

static void judge_load(void)
{
	struct shard *shard = world.shards[choose(WORKERS)];

	shard_judge_load(shard, mishap(4) ? choose(256) : 0, mishap(4));
}

static void restart(void);

/* Each has one of the three functions. */
static const struct event {
	unsigned weight;
	void (*at_station)(struct station *station);
	void (*on_call)(struct call *call);
	void (*anywhere)(void);
} events[] = {
	{16, station_connect},
	{1, station_register},
	{1, station_deregister},
	{1, station_lose_association},
	{1, station_reset},
	{2, station_ask_about_neighbour},
	{28, station_register_ue},
	{2, station_deregister_ue},
	{28, station_open_call},
	{24, station_transfer},
	{3, station_drop_call},
	{1, station_reset_resource},
	{3, station_ask_other_network},
	{8, station_serve_queue},
	{16, station_invite},
	{48, station_take_ue},
	{10, .on_call = core_answer_request},
	{36, .on_call = core_transfer},
	{8, .on_call = core_identify},
	{48, .on_call = core_assign_rab},
	{3, .on_call = core_command_forwarding},
	{4, .on_call = core_command_release},
	{3, .on_call = core_release},
	{2, .on_call = core_reset_resource},
	{1, .anywhere = core_reset},
	{1, .anywhere = core_report_overload},
	{3, .anywhere = core_inform},
	{3, .anywhere = core_page},
	{12, .anywhere = core_hand_in},
	{20, .anywhere = pass_time},
	{2, .anywhere = lose_link},
	{1, .anywhere = toggle_draining},
	{2, .anywhere = judge_load},
	{1, .anywhere = settings_reload},
	{4, .anywhere = settings_change_lists},
	{2, .anywhere = restart},
	{40, .anywhere = records_copy_some},
};

static const struct event *some_event(void)
{
	const struct event *event = events;
	unsigned total = 0;

	for (size_t i = 0; i < ARRAY_SIZE(events); i++)
		total += events[i].weight;
	for (unsigned left = choose(total); left >= event->weight; event++)
		left -= event->weight;
	return event;
}

/* One that the core has, or NULL. */
static struct call *some_call(void)
{
	unsigned first = choose(world.call_count + 1);

	for (unsigned i = 0; i < world.call_count; i++) {
		struct call *call = &world.calls[1 + (first + i) % world.call_count];

		if (call->state != CALL_ABSENT)
			return call;
	}
	return NULL;
}

static void happen(const struct event *event)
{
	struct call *call = event->on_call ? some_call() : NULL;

	if (event->at_station)
		event->at_station(&world.stations[choose(STATIONS)]);
	else if (event->anywhere)
		event->anywhere();
	else if (call)
		event->on_call(call);
}

static bool step(unsigned queue)
{
	static bool (*const of_worker[])(unsigned) = {worker_step, core_facing_step, directory_step,
						      user_plane_step};
	static bool (*const of_station[])(struct station *) = {station_uplink_step,
							       station_downlink_step};
	static bool (*const of_link[])(unsigned) = {link_uplink_step, link_downlink_step};

	if (queue < 4 * WORKERS)
		return of_worker[queue / WORKERS](queue % WORKERS);
	queue -= 4 * WORKERS;
	if (queue < 2 * STATIONS)
		return of_station[queue / STATIONS](&world.stations[queue % STATIONS]);
	queue -= 2 * STATIONS;
	if (queue < 2 * LINKS)
		return of_link[queue / LINKS](queue % LINKS);
	return queue % 2 ? lcores_poll() : settings_reach_next_lcore();
}

/* The first queue from `first` on that has anything, and is not among the `stalled`. */
static bool step_any(unsigned first, uint64_t stalled)
{
	for (unsigned i = 0; i < QUEUES; i++) {
		if (!(stalled >> (first + i) % QUEUES & 1) && step((first + i) % QUEUES)) {
			records_commit();
			return true;
		}
	}
	return false;
}

static void quiesce(void)
{
	for (unsigned steps = 0; steps < MAX_SETTLING_STEPS && step_any(steps, 0);)
		world.now += ++steps % STEPS_PER_MS == 0;
	world.now++;
	iu_poll(world.iu, world.now);
	records_commit();
}

static void restart(void)
{
	enum state_origin origin = STATE_CRASHED + choose(3);

	if (!world.keeps_records)
		return;
	if (origin == STATE_ORDERLY)
		quiesce();
	gateway_restart(origin);
}

static void run_events(unsigned count)
{
	unsigned most_steps = 4 + choose(MAX_STEPS_PER_EVENT);
	uint64_t stalled = 0;

	for (unsigned i = 0; i < count && choices_left(); i++) {
		if (mishap(12))
			stalled = mishap(2) ? stalled | 1ULL << choose(QUEUES) : 0;
		happen(some_event());
		records_commit();
		records_check_completeness();
		for (unsigned left = choose(most_steps); left && step_any(choose(QUEUES), stalled);)
			left--;
	}
}

static void settle(void)
{
	for (unsigned round = 0, steps = 0; round < SETTLING_ROUNDS; round++) {
		world.now += SETTLING_ROUND_MS;
		for (unsigned i = 1; i <= world.call_count; i++)
			core_answer_request(&world.calls[i]);
		while (step_any(steps, 0)) {
			if (++steps == MAX_SETTLING_STEPS)
				broken("the messages never end");
			world.now += steps % STEPS_PER_MS == 0;
		}
	}
	for (unsigned i = 1; i <= world.call_count; i++)
		core_time_out(&world.calls[i]);
}

/* Traffic shows each HNB which of a UE's calls have come to it over Iurh. */
static void probe_moved_calls(void)
{
	for (unsigned i = 1; i <= world.call_count; i++) {
		struct call *call = &world.calls[i];

		if (!world.has_moved[call->subscriber])
			continue;
		core_transfer(call);
		for (struct station *at = world.stations; at < world.stations + STATIONS; at++)
			if (at->contexts[call->subscriber].calls[call->domain] == call)
				station_send_probe(at, call);
	}
}

/* The gateway is stopped, or loses its HNBs. */
static void leave(void)
{
	fifo_clear(
		&world.downlink); /* what waits for a link that damaged messages have kept down */
	if (choose(2) && !world.garbles) {
		for (unsigned i = 0; i < WORKERS; i++)
			world.shards[i]->mode = SHARD_STOPPING;
		return;
	}
	for (unsigned i = 0; i < STATIONS; i++)
		station_lose_association(&world.stations[i]);
}

static void free_world(void)
{
	set_give_back(records_end(STATE_CRASHED));
	lcores_stop();
	settings_free();
	fifo_clear(&world.downlink);
	for (unsigned i = 0; i < LINKS; i++)
		wire_clear(&world.links[i]);
	for (unsigned i = 1; i <= world.call_count; i++)
		core_forget(&world.calls[i]);
}

uint64_t simulate(const struct simulation *simulation)
{
	static const struct record_set no_records;

	memset(&world, 0, sizeof(world));
	world.simulation = *simulation;
	world.random = simulation->seed;
	world.now = choose(2) ? 1000 : UINT32_MAX - 1000; /* where 32 bits of it wrap */
	world.relays_iurh = mishap(4);
	settings_load();
	lcores_start();
	world.keeps_records = !choose(3) && !simulation->saved;
	if (simulation->saved || world.keeps_records)
		gateway_start_from(simulation->saved ? simulation->saved : &no_records);
	world.garbles = simulation->saved;
	for (unsigned steps = 0; step_any(steps, 0);)
		steps++;
	world.garbles |= mishap(5);
	run_events(simulation->saved ? EVENTS_AFTER_RECORDS : EVENTS);
	ghosts_end();
	world.calm = true;
	settle();
	if (!world.garbles) {
		probe_moved_calls();
		settle();
		check_agreement();
	}
	leave();
	settle();
	check_emptiness();
	free_world();
	return world.digest;
}
