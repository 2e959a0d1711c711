#include "iuh/bearer.h"

#include "base/counters.h"

#include <stdlib.h>

enum {
	SOURCE_SENDS_LATE = 1000 /* milliseconds */
};

void bearers_init(struct shard *shard)
{
	const struct bearer_space space = bearer_space_of(shard->config);

	shard->space = space;
	rtp_slots_init(&shard->rtp_slots, &space, shard->index);
	shard->tunnel_slots = slot_queue(shard->index, space.tunnels, space.workers);
	pool_init(&shard->bearers, sizeof(struct bearer),
		  space.addresses * space.blocks + space.tunnels);
}

void bearers_destroy(struct shard *shard)
{
	rtp_slots_destroy(&shard->rtp_slots);
	fifo_clear(&shard->tunnel_slots.freed);
	fifo_clear(&shard->to_user_plane);
	pool_destroy(&shard->bearers);
}

static struct bearer *find(const struct connection *connection, uint8_t rab_id, bool forwarding)
{
	struct bearer *bearer = connection->bearers;

	while (bearer &&
	       (bearer->rab_id != rab_id || (bearer->state == BEARER_FORWARDING) != forwarding))
		bearer = bearer->next;
	return bearer;
}

struct bearer *bearer_find(const struct connection *connection, uint8_t rab_id)
{
	return find(connection, rab_id, false);
}

struct bearer *bearer_find_forwarding(const struct connection *connection, uint8_t rab_id)
{
	return find(connection, rab_id, true);
}

const struct bearer_end *bearer_requested_end(const struct bearer *bearer)
{
	for (unsigned i = bearer->request_count; i--;)
		if (bearer->requests[i].address.family)
			return &bearer->requests[i];
	return NULL;
}

bool connection_has_room_for_bearer(const struct connection *connection, bool forwarding)
{
	unsigned count = 0;

	for (const struct bearer *bearer = connection->bearers; bearer; bearer = bearer->next)
		count += (bearer->state == BEARER_FORWARDING) == forwarding;
	return count < MAX_BEARERS_PER_CONNECTION;
}

static bool is_reserved(const struct shard *shard, uint32_t slot)
{
	unsigned block = rtp_port_of(&shard->space, slot) / 2;

	return block == GTPU_PORT / 2 || block == shard->config->user_plane.mux_port / 2;
}

static bool take_rtp_slot(struct shard *shard, const struct hnb *hnb, uint32_t *slot)
{
	while (rtp_slot_take(&shard->rtp_slots, (uint32_t)pool_handle(hnb), shard->now, slot))
		if (!is_reserved(shard, *slot))
			return true;
	return false;
}

/* The bits above the slot are random, so that a stale or guessed TEID misses. They are never 0. */
static uint32_t make_teid(struct shard *shard, uint32_t slot)
{
	uint32_t slots = shard->space.tunnel_mask + 1;

	return (1 + random_below(&shard->random, UINT32_MAX / slots)) * slots + slot;
}

static struct bearer *add_bearer(struct shard *shard, struct connection *connection,
				 const struct bearer *model, const char *event)
{
	struct bearer *bearer = pool_alloc(&shard->bearers); /* there is one for every slot */

	*bearer = *model;
	bearer->state = BEARER_NONE;
	bearer->connection = connection;
	bearer->next = connection->bearers;
	connection->bearers = bearer;
	bearer_enter(shard, bearer, model->state, event);
	counter_add(connection->domain == DOMAIN_PS ? COUNTER_ps_bearers : COUNTER_cs_bearers, 1);
	return bearer;
}

struct bearer *bearer_create(struct shard *shard, struct connection *connection, uint8_t rab_id,
			     enum bearer_state state)
{
	bool is_tunnel = connection->domain == DOMAIN_PS;
	uint32_t slot;

	if (!connection_has_room_for_bearer(connection, state == BEARER_FORWARDING) ||
	    !(is_tunnel ? slot_take(&shard->tunnel_slots, shard->now, &slot)
			: take_rtp_slot(shard, connection->ue->hnb, &slot)))
		return NULL;
	return add_bearer(shard, connection,
			  &(struct bearer){.slot = slot,
					   .own_id = is_tunnel ? make_teid(shard, slot)
							       : rtp_port_of(&shard->space, slot),
					   .rab_id = rab_id,
					   .state = state,
					   .iuh_address = connection->ue->hnb->peer.address},
			  "the core asks for it");
}

static void return_slot(struct shard *shard, const struct bearer_name *name)
{
	millis_t usable_at = shard->now + shard->config->user_plane.reuse_after;

	if (name->domain == DOMAIN_PS)
		slot_return(&shard->tunnel_slots, name->slot, usable_at);
	else
		rtp_slot_return(&shard->rtp_slots, name->slot, usable_at);
}

/* Only the worker that has allocated a slot speaks to the user plane about it. */
#define PASS_ORDER(shard, name, order, payload)                                               \
	((order)->bearer.slot_worker == (shard)->index                                        \
		 ? MESSAGE_PASS(&(shard)->to_user_plane, TO_USER_PLANE, name, order, payload) \
		 : MESSAGE_PASS(&(shard)->to_directory, TO_DIRECTORY, name, order, payload))

void bearer_pass_plan(struct shard *shard, const struct set_bearer *order, struct bytes plan)
{
	PASS_ORDER(shard, set_bearer, order, plan);
}

void bearer_pass_close(struct shard *shard, const struct close_bearer *order)
{
	PASS_ORDER(shard, close_bearer, order, NO_BYTES);
	if (order->bearer.slot_worker == shard->index)
		return_slot(shard, &order->bearer);
}

void bearer_pass_echo(struct shard *shard, const struct echo_bearer *order)
{
	PASS_ORDER(shard, echo_bearer, order, NO_BYTES);
}

void bearer_on_closed(struct shard *shard, const struct bearer_closed *closed)
{
	if (closed->bearer.hnb_worker != shard->index) {
		MESSAGE_PASS(&shard->to_directory, TO_DIRECTORY, bearer_closed, closed, NO_BYTES);
		return;
	}

	struct hnb *hnb = pool_find(&shard->hnbs, closed->bearer.hnb);
	if (!hnb)
		return;
	usage_add(&hnb->usage[closed->bearer.domain], &closed->usage);
	hnb->kpis.voice_frames += closed->voice.frames;
	hnb->kpis.voice_frames_lost += closed->voice.frames_lost;
	hnb->kpis.voice_reports += closed->voice.reports;
	hnb->kpis.voice_jitter_total_ms += closed->voice.jitter_ms;
	NOTE_CHANGE(shard, hnb, hnb);
}

static struct bearer_name name_slot(const struct shard *shard, enum cn_domain domain, uint32_t slot,
				    handle_t hnb)
{
	return (struct bearer_name){.hnb = hnb,
				    .slot = slot,
				    .domain = domain,
				    .slot_worker = worker_of_slot(&shard->space, domain, slot),
				    .hnb_worker = shard->index};
}

static struct bearer_name name_of(const struct shard *shard, const struct bearer *bearer)
{
	const struct connection *connection = bearer->connection;

	return name_slot(shard, connection->domain, bearer->slot, pool_handle(connection->ue->hnb));
}

/* An HNB behind NAT names its inner address, and its packets come from where its Iuh does. */
static struct ip_address nat_address(const struct shard *shard, struct ip_address signalled,
				     struct ip_address iuh)
{
	return shard->config->user_plane.hnb_nat && !ip_equal(signalled, iuh)
		       ? iuh
		       : (struct ip_address){0};
}

/* Until the HNB has named its end, its packets are expected from its Iuh address. */
static struct bearer_plan plan_of(const struct shard *shard, const struct bearer *bearer,
				  enum cn_domain domain)
{
	const struct bearer_end *requested = bearer_requested_end(bearer);
	struct ip_address hnb =
		bearer->hnb.address.family ? bearer->hnb.address : bearer->iuh_address;
	struct bearer_plan plan = {
		.hnb = hnb,
		.core = bearer->core.address,
		.hnb_id = bearer->hnb.id,
		.core_id = bearer->core.id,
		.own_id = bearer->own_id,
		.traffic_class = bearer->traffic_class,
		.learn_port = bearer->state == BEARER_SETTING_UP || requested,
		.port_may_be_mapped = shard->config->user_plane.hnb_nat && domain == DOMAIN_CS &&
				      ip_equal(hnb, bearer->iuh_address),
		.hnb_nat = nat_address(shard, hnb, bearer->iuh_address),
		.forwarded_until = bearer->forwarded_until,
		.other_hnb = bearer->left_hnb,
		.other_until = bearer->left_hnb_until,
		.target_count = bearer->target_count,
	};

	if (requested && bearer->state != BEARER_SETTING_UP) {
		plan.next_core = requested->address;
		plan.next_core_id = requested->id;
	}
	for (unsigned i = 0; i < bearer->target_count; i++) {
		const struct prepared_end *target = &bearer->targets[i];

		plan.targets[i] = (struct planned_target){
			target->end.address,
			nat_address(shard, target->end.address, target->iuh_address),
			target->sends_until};
	}
	return plan;
}

/* The port to which a NAT has mapped a call is not kept, so the next packet must show it again. */
void bearer_reopen(struct shard *shard, enum cn_domain domain, const struct bearer *model)
{
	struct bearer_plan plan = plan_of(shard, model, domain);

	if (plan.port_may_be_mapped && plan.hnb_id)
		plan.hnb_nat = plan.hnb;
	bearer_pass_plan(shard, &(struct set_bearer){name_slot(shard, domain, model->slot, 0)},
			 BYTES_OF(plan));
}

void bearer_publish(struct shard *shard, const struct bearer *bearer)
{
	const struct bearer_plan plan = plan_of(shard, bearer, bearer->connection->domain);

	NOTE_CHANGE(shard, bearer, bearer);
	bearer_pass_plan(shard, &(struct set_bearer){name_of(shard, bearer)},
			 bytes_slice(BYTES_OF(plan), 0,
				     offsetof(struct bearer_plan, targets) +
					     plan.target_count * sizeof(*plan.targets)));
}

static struct prepared_end *find_target(const struct bearer *bearer, uint64_t cell)
{
	for (unsigned i = 0; i < bearer->target_count; i++)
		if (bearer->targets[i].cell == cell)
			return &bearer->targets[i];
	return NULL;
}

/* When all places are taken, the target that was prepared first gives way. */
static struct prepared_end *place_for_target(struct bearer *bearer)
{
	if (!bearer->targets)
		bearer->targets = must_calloc(MAX_MOVE_TARGETS, sizeof(*bearer->targets));
	if (bearer->target_count < MAX_MOVE_TARGETS)
		return &bearer->targets[bearer->target_count++];

	struct prepared_end *oldest = bearer->targets;
	for (unsigned i = 1; i < MAX_MOVE_TARGETS; i++)
		if (bearer->targets[i].sends_until < oldest->sends_until)
			oldest = &bearer->targets[i];
	return oldest;
}

void bearer_prepare(struct shard *shard, struct bearer *bearer, const struct prepared_end *target)
{
	struct prepared_end *earlier = find_target(bearer, target->cell);

	*(earlier ? earlier : place_for_target(bearer)) = *target;
	bearer_publish(shard, bearer);
}

/*
 * A RAB that the target has not taken has no HNB end from now on, until the core releases it. Open
 * requests are forgotten, as the target will not answer what the source was asked.
 */
void bearer_switch(struct shard *shard, struct bearer *bearer, uint64_t cell,
		   struct ip_address iuh_address)
{
	const struct prepared_end *target = find_target(bearer, cell);

	bearer->left_hnb = bearer->hnb.address;
	bearer->left_hnb_until = shard->now + SOURCE_SENDS_LATE;
	bearer->hnb = target ? target->end : (struct bearer_end){iuh_address, 0};
	bearer->iuh_address = iuh_address;
	bearer_enter(shard, bearer, BEARER_ESTABLISHED, "its UE moves");
	bearer->request_count = bearer->stale_answers = bearer->target_count = 0;
	bearer->requested_class = TRAFFIC_UNSTATED;
	free(bearer->targets);
	bearer->targets = NULL;
	bearer_publish(shard, bearer);
}

void bearer_echo(struct shard *shard, const struct bearer *bearer)
{
	uint32_t context_id = ue_context_id(bearer->connection->ue);

	bearer_pass_echo(shard, &(struct echo_bearer){name_of(shard, bearer), context_id});
}

static void remove_bearer(struct shard *shard, struct bearer *bearer, const char *event)
{
	struct bearer **link = &bearer->connection->bearers;

	bearer_enter(shard, bearer, BEARER_NONE, event);
	while (*link != bearer)
		link = &(*link)->next;
	*link = bearer->next;
	counter_add(bearer->connection->domain == DOMAIN_PS ? COUNTER_ps_bearers
							    : COUNTER_cs_bearers,
		    -1);
	free(bearer->targets);
	pool_free(&shard->bearers, bearer);
}

void bearer_remove(struct shard *shard, struct bearer *bearer)
{
	remove_bearer(shard, bearer, "it has left over Iurh");
}

void bearer_free(struct shard *shard, struct bearer *bearer)
{
	bearer_pass_close(shard, &(struct close_bearer){name_of(shard, bearer)});
	remove_bearer(shard, bearer, "its RAB or its connection has ended");
}

void bearer_adopt(struct shard *shard, struct connection *connection, enum cn_domain domain,
		  const struct bearer *copy, const char *event)
{
	if (connection)
		add_bearer(shard, connection, copy, event);
	else
		bearer_pass_close(shard,
				  &(struct close_bearer){name_slot(shard, domain, copy->slot, 0)});
}
