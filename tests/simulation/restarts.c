/* Ends the gateway at once, and resumes from its records with the HNBs spread differently. */
#include "records.h"

#include "iuh/bearer.h"
#include "records/resumer.h"

enum {
	MAX_GHOSTS = 64
};

static unsigned workers_of_stations[STATIONS];
static bool is_resumed[STATIONS];

/* An association whose peer does not confirm its record. */
static struct ghost {
	struct association association;
	struct shard *shard;
	handle_t hnb;
} ghosts[MAX_GHOSTS];
static unsigned ghost_count;

static unsigned worker_of(void *context, struct ip_address address)
{
	return workers_of_stations[address.v4 % STATIONS];
}

/* This is what the peer's answers would show. What the gateway does not ask, it must have right. */
static bool is_confirmed(const struct association *association,
			 const struct association_numbers *numbers)
{
	bool has_sent = numbers->next_tsn == association->taken + 1;
	bool has_received = numbers->received_tsn == association->delivered;

	if (!association->is_up || association->tag != numbers->own_tag)
		return false;
	if ((!has_sent && !numbers->sent_is_in_doubt) ||
	    (!has_received && !numbers->received_is_in_doubt))
		broken("the gateway guesses a TSN");
	return has_sent && has_received;
}

static struct association *resume(void *shard, const struct ip_endpoint *peer, bool is_iurh,
				  const struct association_numbers *numbers, handle_t hnb)
{
	unsigned index = peer->address.v4 % STATIONS;
	struct station *station = &world.stations[index];

	if (!is_resumed[index] && is_confirmed(&station->association, numbers)) {
		is_resumed[index] = true;
		station->shard = shard;
		station->handle = hnb;
		return &station->association;
	}
	if (ghost_count == MAX_GHOSTS)
		return NULL;
	ghosts[ghost_count] = (struct ghost){{.is_up = true, .is_ghost = true}, shard, hnb};
	return &ghosts[ghost_count++].association;
}

void ghosts_end(void)
{
	for (; ghost_count; ghost_count--)
		shard_association_down(ghosts[ghost_count - 1].shard, ghosts[ghost_count - 1].hnb);
	records_commit();
}

/* As in the runtime, the workers take no message until the core-facing lcore has had all theirs. */
static void resume_workers(const struct record_set *saved)
{
	for (unsigned i = 0; i < WORKERS; i++) {
		const struct resumer_host host = {world.shards[i], worker_of, resume};
		struct resumer *resumer = resumer_create(world.shards[i], saved, &host, EPOCH);

		while (!resumer_run(resumer, 3))
			continue;
		resumer_destroy(resumer);
	}
	records_commit();
	for (unsigned i = 0; i < WORKERS; i++)
		while (user_plane_step(i) || directory_step(i) || core_facing_step(i))
			records_commit();
}

void gateway_start_from(const struct record_set *saved)
{
	for (unsigned i = 0; i < STATIONS; i++) {
		workers_of_stations[i] = choose(WORKERS);
		is_resumed[i] = false;
	}
	records_begin(saved);
	resume_workers(saved);
	for (unsigned i = 0; i < STATIONS; i++) {
		if (is_resumed[i])
			continue;
		wire_clear(&world.stations[i].association);
		station_forget_all(&world.stations[i]);
	}
	records_copy_all();
}

static const struct connection *connection_of(const struct call *call)
{
	for (unsigned i = 0; i < WORKERS; i++) {
		const struct pool *pool = &world.shards[i]->connections;

		for (uint32_t slot = 0; slot < pool->touched; slot++) {
			const struct connection *connection = pool_at(pool, slot);

			if (connection && connection->state >= CONNECTION_ESTABLISHED &&
			    connection->remote_reference == call_number(call))
				return connection;
		}
	}
	return NULL;
}

static bool is_stable(const struct connection *connection)
{
	if (!connection || connection->state != CONNECTION_ESTABLISHED || !connection->ue ||
	    (connection->hand_in && connection->hand_in != HAND_IN_OVER))
		return false;
	for (const struct bearer *bearer = connection->bearers; bearer; bearer = bearer->next)
		if (bearer->target_count)
			return false;
	return true;
}

static bool has_data_in(struct fifo queue, unsigned type, const struct call *call)
{
	struct message message;

	while (message_receive(&queue, &message)) {
		struct sccp_message sccp;

		if (message.type == type && sccp_decode(message.payload, &sccp) &&
		    sccp.type == SCCP_DT1 &&
		    sccp.destination == (type == TO_IU_uplink_sccp ? call_number(call)
								   : call->gateway_reference))
			return true;
	}
	return false;
}

static bool has_data_between_lcores(const struct call *call)
{
	for (unsigned i = 0; i < WORKERS; i++)
		if (has_data_in(world.shards[i]->to_iu, TO_IU_uplink_sccp, call) ||
		    has_data_in(world.directory->to_workers[i], TO_WORKER_downlink_sccp, call))
			return true;
	return false;
}

/* Of the packets that have left the gateway, the first ones still arrive. */
static void cut_wires(void)
{
	for (struct station *at = world.stations; at < world.stations + STATIONS; at++) {
		while (!mishap(4) && station_downlink_step(at))
			continue;
		fifo_clear(&at->association.from_gateway);
		at->association.given = at->association.taken;
		if (at->association.is_aborted || at->association.is_closing)
			wire_clear(&at->association);
	}
	for (unsigned i = 0; i < LINKS; i++) {
		while (!mishap(4) && link_deliver(i))
			continue;
		wire_clear(&world.links[i]);
		world.connecting[i] = false;
	}
}

/*
 * A copy cannot know of downlink that the gateway has acknowledged within its lag and has not yet
 * sent to an HNB. The manual names that limit, and so the simulation keeps clear of it.
 */
static void deliver_downlink(void)
{
	for (unsigned i = 0; i < WORKERS; i++)
		while (worker_step(i))
			records_commit();
}

void gateway_restart(enum state_origin origin)
{
	bool must_last[MAX_CALLS] = {0}, must_end[MAX_CALLS] = {0};
	const struct limits_config *limits = &world.configs[world.config_count - 1]->limits;
	bool has_room = limits->hnbs >= STATIONS && limits->ues >= STATIONS * SUBSCRIBERS;
	bool loses_nothing = origin == STATE_ORDERLY && has_room && records_show_uplink_safe();

	narrate("the gateway ends, with records of the origin %u", origin);
	if (origin == STATE_COPIED)
		deliver_downlink();
	for (unsigned i = 1; i <= world.call_count; i++) {
		const struct connection *connection = connection_of(&world.calls[i]);

		must_last[i] = loses_nothing && is_stable(connection);
		must_end[i] = origin != STATE_COPIED && has_data_between_lcores(&world.calls[i]);
		world.calls[i].may_be_unknown |= !connection || origin == STATE_COPIED;
	}

	struct record_set *saved = records_end(origin);
	if (world.simulation.tap_records)
		world.simulation.tap_records(saved);
	cut_wires();
	lcores_restart();
	gateway_start_from(saved);
	set_give_back(saved);
	for (unsigned i = 1; i <= world.call_count; i++)
		EXPECT(!must_last[i] || is_stable(connection_of(&world.calls[i])),
		       "an orderly restart ends call %u", i);
	ghosts_end();
	for (unsigned i = 1; i <= world.call_count; i++)
		EXPECT(!must_end[i] || !is_stable(connection_of(&world.calls[i])),
		       "call %u goes on, and has lost a message", i);
}
