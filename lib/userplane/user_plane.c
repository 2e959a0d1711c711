#include "userplane/mux.h"

#include "base/debug_assert.h"

struct user_plane *user_plane_create(const struct config *config, struct relay_table *table,
				     struct net_lcore *net, unsigned index)
{
	struct user_plane *plane = must_calloc(1, sizeof(*plane));

	plane->config = config;
	plane->table = *table;
	plane->net = net;
	plane->mux = must_calloc(1, sizeof(*plane->mux));
	plane->mux->end = plane->mux->frames;
	plane->index = index;
	plane->count = user_plane_count(config);
	plane->checksum_offload = net_offloads_udp_checksum(net, PORT_CORE);
	hash_init(&plane->tunnel_ends, SIDES * table->space.tunnels / plane->count);
	plane->nat_mapping_count = 4 * config->limits.hnbs;
	plane->nat_mappings = lazy_map(plane->nat_mapping_count * sizeof(struct nat_mapping));
	return plane;
}

void user_plane_destroy(struct user_plane *plane)
{
	if (!plane)
		return;
	hash_destroy(&plane->tunnel_ends);
	lazy_unmap(plane->nat_mappings, plane->nat_mapping_count * sizeof(struct nat_mapping));
	free(plane->mux);
	free(plane);
}

void index_tunnel(struct user_plane *plane, uint32_t slot)
{
	const struct relay *relay = &plane->table.relays[DOMAIN_PS][slot];

	for (enum side side = 0; side < SIDES; side++) {
		struct hash_link *link = &plane->table.tunnel_ends[slot][side];

		hash_remove(link);
		if (relay->ends[side].id)
			hash_insert(
				&plane->tunnel_ends, link,
				tunnel_end_key(relay->ends[side].address, relay->ends[side].id));
	}
}

static uint32_t wire_id(enum cn_domain domain, uint32_t id)
{
	return domain == DOMAIN_PS ? rte_cpu_to_be_32(id) : rte_cpu_to_be_16(id);
}

static rte_be32_t wire_address(struct ip_address address)
{
	return address.family == IP_V4 ? rte_cpu_to_be_32(address.v4) : 0;
}

static bool needs_notes(const struct bearer_plan *plan)
{
	return plan->hnb_nat.family || plan->next_core.family || plan->forwarded_until ||
	       plan->other_until || plan->target_count;
}

static void note_other_hnbs(struct relay_notes *notes, const struct bearer_plan *plan)
{
	struct other_hnb *other = memset(notes->other_hnbs, 0, sizeof(notes->other_hnbs));
	rte_be32_t nat = atomic_load_explicit(&notes->nat_in_use, memory_order_relaxed);
	rte_be32_t left = wire_address(plan->other_hnb);

	*other++ = (struct other_hnb){nat && left == notes->signalled_hnb.address ? nat : left,
				      plan->other_until};
	for (const struct planned_target *target = plan->targets;
	     target < plan->targets + plan->target_count; target++) {
		*other++ = (struct other_hnb){wire_address(target->hnb), target->until};
		if (target->hnb_nat.family)
			*other++ = (struct other_hnb){wire_address(target->hnb_nat), target->until};
	}
}

/* Whether a call's packets have come from another port of the address that its HNB has named. */
static bool is_port_mapped(const struct relay *relay, const struct relay_notes *notes,
			   const struct bearer_plan *plan, const struct relay *before)
{
	const struct relay_end *named = &relay->ends[SIDE_HNB], *heard = &before->ends[SIDE_HNB];

	if (!plan->port_may_be_mapped || heard->address != named->address)
		return false;
	if (relay->has_notes && notes->hnb_nat == named->address)
		return notes->signalled_hnb.id == named->id;
	return before->learn_port == PORT_UNNAMED && heard->id && named->id &&
	       heard->id != named->id;
}

static void answer_through_nat(struct relay *relay, struct relay_notes *notes, rte_be16_t hnb_port)
{
	if (!atomic_exchange_explicit(&notes->nat_in_use, notes->hnb_nat, memory_order_relaxed))
		COUNT(bearers_behind_nat);
	relay->ends[SIDE_HNB].address = notes->hnb_nat;
	relay->hnb_port = hnb_port;
}

/* The relay has the ends of the new plan, and `before` what the packets had made of the old one. */
static void set_nat(const struct user_plane *plane, struct relay *relay, enum cn_domain domain,
		    rte_be32_t nat, const struct relay *before)
{
	struct relay_notes *notes = notes_of(plane, domain, relay);
	const struct relay_end *heard = &before->ends[SIDE_HNB];
	bool was_heard = nat && heard->address == nat &&
			 atomic_load_explicit(&relay->packets[SIDE_HNB], memory_order_relaxed);
	/* The UE has moved between two HNBs behind one router. */
	bool is_other_hnb =
		notes->hnb_nat && notes->signalled_hnb.address != relay->ends[SIDE_HNB].address;

	notes->signalled_hnb = relay->ends[SIDE_HNB];
	notes->hnb_nat = nat;
	if (was_heard && is_other_hnb)
		notes->left_port = domain == DOMAIN_PS ? before->hnb_port : heard->id;

	const struct nat_mapping *mapping =
		nat && domain == DOMAIN_PS ? nat_mapping_of(plane, notes) : NULL;
	if (was_heard && !is_other_hnb) {
		answer_through_nat(relay, notes, before->hnb_port);
		if (domain == DOMAIN_CS && heard->id)
			relay->ends[SIDE_HNB].id = heard->id;
	} else if (mapping && mapping->outer == nat &&
		   mapping->inner == notes->signalled_hnb.address) {
		/* A tunnel may have downlink first, so it begins where the HNB's others are. */
		answer_through_nat(relay, notes, mapping->port);
	} else {
		atomic_store_explicit(&notes->nat_in_use, 0, memory_order_relaxed);
	}
}

static void set_notes(struct relay *relay, struct relay_notes *notes, enum cn_domain domain,
		      const struct bearer_plan *plan)
{
	relay->has_notes = true;
	note_other_hnbs(notes, plan);
	notes->other_core = (struct relay_end){relay->ends[SIDE_CORE].own_address,
					       wire_address(plan->next_core),
					       wire_id(domain, plan->next_core_id)};
	notes->awaits_switch = plan->next_core.family;
	notes->other_hnb_port = 0;
	notes->forwarded_until = plan->forwarded_until;
	notes->hairpin_teid = 0;
}

static void clear_notes(struct relay_notes *notes)
{
	memset(notes, 0, offsetof(struct relay_notes, nat_in_use));
	atomic_store_explicit(&notes->nat_in_use, 0, memory_order_relaxed);
	atomic_store_explicit(&notes->refused, 0, memory_order_relaxed);
}

/* A relay has one writer: the user-plane lcore of the worker that has allocated its slot. */
static struct relay *relay_named(const struct user_plane *plane, const struct bearer_name *bearer)
{
	DEBUG_ASSERT(worker_of_slot(&plane->table.space, bearer->domain, bearer->slot) %
			     plane->count ==
		     plane->index);
	return &plane->table.relays[bearer->domain][bearer->slot];
}

static void set_relay(struct user_plane *plane, const struct bearer_name *bearer,
		      const struct bearer_plan *plan)
{
	struct relay *relay = relay_named(plane, bearer);
	enum cn_domain domain = bearer->domain;
	unsigned index = address_index_of(&plane->table.space, domain, bearer->slot);
	const struct port_config *ports = plane->config->ports;
	const struct relay before = {.ends[SIDE_HNB] = relay->ends[SIDE_HNB],
				     .learn_port = relay->learn_port,
				     .hnb_port = relay->hnb_port};
	struct relay_notes *notes = notes_of(plane, domain, relay);
	struct relay_end *core = &relay->ends[SIDE_CORE];

	relay->ends[SIDE_HNB] =
		(struct relay_end){wire_address(ports[PORT_ACCESS].address[index].address),
				   wire_address(plan->hnb), wire_id(domain, plan->hnb_id)};
	*core = (struct relay_end){wire_address(ports[PORT_CORE].address[index].address),
				   wire_address(plan->core), wire_id(domain, plan->core_id)};
	relay->own_id = wire_id(domain, plan->own_id);
	relay->learn_port = !plan->learn_port ? PORT_KNOWN
			    : plan->hnb_id    ? PORT_MAY_CHANGE
					      : PORT_UNNAMED;
	relay->hnb_port = default_hnb_port(domain);

	bool is_hairpin = domain == DOMAIN_PS && core->address == core->own_address;
	bool is_mapped = is_port_mapped(relay, notes, plan, &before);
	if (relay->has_notes || needs_notes(plan) || is_hairpin || is_mapped) {
		set_notes(relay, notes, domain, plan);
		set_nat(plane, relay, domain, wire_address(is_mapped ? plan->hnb : plan->hnb_nat),
			&before);
	}
	if (is_hairpin) {
		notes->hairpin_teid = core->id;
		core->id = 0; /* which takes its packets off the usual path */
	}
	if (domain == DOMAIN_PS)
		index_tunnel(plane, bearer->slot);
}

static void close_relay(struct user_plane *plane, const struct bearer_name *bearer,
			struct fifo *answers)
{
	struct relay *relay = relay_named(plane, bearer);
	struct usage usage = relay_usage(&plane->table, bearer->domain, bearer->slot);

	MESSAGE_SEND(answers, FROM_USER_PLANE, bearer_closed, NO_BYTES, *bearer, usage);
	for (enum side side = 0; side < SIDES; side++) {
		relay->ends[side] = (struct relay_end){0};
		atomic_store_explicit(&relay->packets[side], 0, memory_order_relaxed);
		atomic_store_explicit(&relay->octets[side], 0, memory_order_relaxed);
	}
	relay->own_id = 0;
	if (relay->has_notes)
		clear_notes(notes_of(plane, bearer->domain, relay));
	relay->has_notes = false;
	if (bearer->domain == DOMAIN_PS)
		index_tunnel(plane, bearer->slot);
}

static void echo(const struct echo_bearer *order, struct fifo *answers)
{
	MESSAGE_SEND(answers, FROM_USER_PLANE, bearer_echoed, NO_BYTES, order->bearer,
		     order->context_id);
}

void user_plane_handle_message(struct user_plane *plane, const struct message *message,
			       struct fifo *answers)
{
	switch ((enum to_user_plane)message->type) {
	case TO_USER_PLANE_set_bearer:
		set_relay(plane, &MESSAGE_BODY(message, set_bearer)->bearer,
			  BYTES_AS(struct bearer_plan, message->payload));
		break;
	case TO_USER_PLANE_close_bearer:
		close_relay(plane, &MESSAGE_BODY(message, close_bearer)->bearer, answers);
		break;
	case TO_USER_PLANE_echo_bearer:
		echo(MESSAGE_BODY(message, echo_bearer), answers);
		break;
	}
}
