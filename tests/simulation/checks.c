/* What must hold once all queues are empty and all short timers have run. */
#include "messages.h"

#include "iuh/admission.h"
#include "iuh/bearer.h"

unsigned emergencies_in(const struct shard *shard)
{
	const struct ue *ue;
	unsigned count = 0;

	TAILQ_FOREACH (ue, &shard->ues_by_use, in_shard)
		count += ue_has_emergency(ue);
	return count;
}

/* The gateway relays to the core's end in the last request that the HNB has carried out. */
static void check_orderly_rab(const struct call *call, unsigned id, const struct bearer *bearer)
{
	const struct model_rab *rab = &call->rabs[id];
	unsigned request = rab->in_force ? rab->in_force : rab->queued;

	EXPECT(!bearer == !request, "the HNB and the gateway disagree about RAB %u of call %u", id,
	       call_number(call));
	EXPECT(!bearer ||
		       (ip_equal(bearer->core.address, core_address_of(request)) &&
			bearer->state == (rab->in_force ? BEARER_ESTABLISHED : BEARER_SETTING_UP) &&
			bearer->request_count == !!rab->queued),
	       "RAB %u of call %u does not follow request %u", id, call_number(call), request);
}

/* All that names a connection or leads to it has followed it to its HNB. */
static void check_place(const struct station *station, const struct call *call,
			const struct connection *connection)
{
	uint32_t name = connection->hnb_connection_id;

	EXPECT(name == ue_context_id(connection->ue) ||
		       name == (CORE_IDENTIFIER | call_number(call)) ||
		       (name == call_number(call) && call->opener == station),
	       "call %u has a name that its HNB does not know", call_number(call));
	for (const struct bearer *bearer = connection->bearers; bearer; bearer = bearer->next)
		EXPECT(ip_equal(bearer->iuh_address, iuh_address_of(station)) &&
			       (!bearer->hnb.id ||
				ip_equal(bearer->hnb.address, media_address_of(station))),
		       "RAB %u of call %u leads to another HNB", bearer->rab_id, call_number(call));
	for (unsigned id = 0; call->is_orderly && !world.has_moved[call->subscriber] && id < RABS;
	     id++)
		check_orderly_rab(call, id, bearer_find(connection, id));
}

/* What is kept for an emergency is kept no longer than that needs. */
static void check_emergencies(const struct shard *shard, const struct hnb *hnb)
{
	const struct ue *ue;
	bool has_emergency = false;

	TAILQ_FOREACH (ue, &hnb->ues, in_hnb) {
		has_emergency |= ue_has_emergency(ue);
		EXPECT(ue->admission != ADMIT_FOR_EMERGENCY || ue_ends_when_idle(ue) || !ue->imsi ||
			       ue_admission(shard, hnb, ue->imsi, false) == REFUSE,
		       "context %06x is kept to emergencies, and need not be", ue_context_id(ue));
	}
	EXPECT(!hnb_is_barred(hnb) || has_emergency,
	       "a barred HNB stays without an emergency call");
}

static void check_call(const struct call *call, const struct connection *connection)
{
	unsigned number = call_number(call);

	if (!connection)
		broken("an HNB has call %u, and the gateway has not", number);
	EXPECT(connection->state == CONNECTION_ESTABLISHED, "call %u is still %s", number,
	       connection_state_name(connection->state));
	EXPECT(call->state == CALL_OPEN, "an HNB has call %u, and the core has not", number);
	EXPECT(connection->remote_reference == number &&
		       connection->reference == call->gateway_reference,
	       "the gateway has call %u in the place of call %u", connection->remote_reference,
	       number);
	EXPECT(call->downlink_relayed == call->downlink_sent, "call %u has lost downlink", number);
	EXPECT(world.has_moved[call->subscriber] ||
		       !memcmp(call->uplink_sent, call->uplink_received, sizeof(call->uplink_sent)),
	       "call %u has lost uplink", number);
}

/* Returns how many calls it has. */
static unsigned check_station(const struct station *station)
{
	const struct hnb *hnb = station->association.is_up
					? pool_find(&station->shard->hnbs, station->handle)
					: NULL;
	unsigned calls = 0;

	EXPECT((station->state == STATION_REGISTERED) == (hnb && hnb_is_registered(hnb)),
	       "HNB %u and the gateway disagree about its registration", station_index(station));
	for (const struct context *context = station->contexts;
	     hnb && context < station->contexts + SUBSCRIBERS; context++) {
		const struct ue *ue = ue_find(station->shard, hnb, context->id);

		EXPECT(ue || !context->id || world.has_moved[context - station->contexts],
		       "HNB %u keeps context %06x, which the gateway has forgotten",
		       station_index(station), context->id);
		for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++) {
			if (!context->calls[domain])
				continue;
			check_call(context->calls[domain], ue ? ue->connections[domain] : NULL);
			check_place(station, context->calls[domain], ue->connections[domain]);
			calls++;
		}
	}
	if (hnb)
		check_emergencies(station->shard, hnb);
	return calls;
}

static void expect_count(const char *what, unsigned actual, unsigned expected)
{
	if (actual != expected)
		broken("there are %u %s, and should be %u", actual, what, expected);
}

static unsigned open_relays(void)
{
	unsigned count = 0;

	for (unsigned slot = 0; slot < BEARER_SLOTS; slot++)
		count += !!world.relays[DOMAIN_CS][slot] + !!world.relays[DOMAIN_PS][slot];
	return count;
}

static bool is_at_an_hnb(const struct call *call)
{
	for (unsigned i = 0; i < STATIONS; i++)
		if (world.stations[i].contexts[call->subscriber].calls[call->domain] == call)
			return true;
	return false;
}

void check_agreement(void)
{
	unsigned calls = 0, registered = 0, connections = 0, bearers = 0;

	for (unsigned i = 0; i < STATIONS; i++) {
		calls += check_station(&world.stations[i]);
		registered += world.stations[i].state == STATION_REGISTERED;
	}
	for (unsigned i = 1; i <= world.call_count; i++)
		EXPECT(world.calls[i].state == CALL_ABSENT || is_at_an_hnb(&world.calls[i]),
		       "the core has call %u, and no HNB has", i);
	for (unsigned i = 0; i < WORKERS; i++) {
		connections += world.shards[i]->connections.in_use;
		bearers += world.shards[i]->bearers.in_use;
	}
	expect_count("connections", connections, calls);
	expect_count("references", world.iu->references.in_use, calls);
	expect_count("HNBs in the directory", world.iu->directory->cells.entries.in_use,
		     registered);
	expect_count("open relays", open_relays(), bearers);
}

static unsigned free_slots(const struct slot_queue *queue)
{
	unsigned count = fifo_words(&queue->freed) / fifo_record_words(sizeof(struct freed_slot));

	for (uint32_t slot = queue->next_unused; slot < queue->end; slot += queue->stride)
		count++;
	return count;
}

static void check_shard_is_empty(const struct shard *shard)
{
	unsigned slots = howmany(BEARER_SLOTS - shard->index, WORKERS), ports = 0;

	expect_count("HNBs", shard->hnbs.in_use, 0);
	expect_count("UEs", shard->ues.in_use, 0);
	expect_count("connections", shard->connections.in_use, 0);
	expect_count("bearers", shard->bearers.in_use, 0);
	expect_count("lent Context-IDs", shard->context_ids.lent_count, 0);
	expect_count("areas", shard->areas.pool.in_use, 0);
	for (unsigned run = 0; run < shard->rtp_slots.first_run[1]; run++)
		ports += free_slots(&shard->rtp_slots.runs[run]);
	expect_count("free RTP ports", ports, slots);
	expect_count("free TEIDs", free_slots(&shard->tunnel_slots), slots);
}

void check_emptiness(void)
{
	const struct iu *iu = world.iu;

	for (unsigned i = 0; i < WORKERS; i++)
		check_shard_is_empty(world.shards[i]);
	for (unsigned i = 0; i < MAX_NODES; i++)
		expect_count("connections of a node", iu->nodes[i].connections, 0);
	for (unsigned i = 1; i <= world.call_count; i++)
		EXPECT(world.calls[i].state == CALL_ABSENT, "the core is left with call %u", i);
	expect_count("references", iu->references.in_use, 0);
	expect_count("words of held downlink", fifo_words(&iu->references.held_downlink), 0);
	expect_count("words of held uplink", fifo_words(&iu->references.held_uplink), 0);
	expect_count("words of returned downlink", fifo_words(&iu->references.returned), 0);
	expect_count("inbound connections", iu->inbound.entries.in_use, 0);
	expect_count("HNBs in the directory", iu->directory->cells.entries.in_use, 0);
	expect_count("areas in the directory", iu->directory->cells.areas.in_use, 0);
	expect_count("moved contexts", iu->directory->moved_contexts.entries.in_use, 0);
	expect_count("subscribers", iu->directory->subscribers.entries.in_use, 0);
	expect_count("open relays", open_relays(), 0);
}
