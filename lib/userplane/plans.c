#include "userplane/plans.h"

#include "base/debug_assert.h"
#include "userplane/ends.h"
#include "userplane/reports.h"

/* What the HNB's packets had made of the old plan. */
struct heard {
	struct noted_end end;
	rte_be16_t hnb_port;
	enum port_learning learn_port;
};

static uint32_t wire_id(enum cn_domain domain, uint32_t id)
{
	return domain == DOMAIN_PS ? rte_cpu_to_be_32(id) : rte_cpu_to_be_16(id);
}

static bool needs_notes(const struct bearer_plan *plan)
{
	return plan->hnb_nat.family || plan->next_core.family || plan->forwarded_until ||
	       plan->other_until || plan->target_count;
}

static void note_other_hnbs(struct relay_notes *notes, const struct bearer_plan *plan)
{
	struct other_hnb *other = memset(notes->other_hnbs, 0, sizeof(notes->other_hnbs));
	struct ip_address nat = shared_address_get(&notes->nat_in_use);
	bool left_nat = nat.family && ip_equal(plan->other_hnb, notes->signalled_hnb.address);

	*other++ = (struct other_hnb){left_nat ? nat : plan->other_hnb, plan->other_until};
	for (const struct planned_target *target = plan->targets;
	     target < plan->targets + plan->target_count; target++) {
		*other++ = (struct other_hnb){target->hnb, target->until};
		if (target->hnb_nat.family)
			*other++ = (struct other_hnb){target->hnb_nat, target->until};
	}
}

/* Whether a call's packets have come from another port of the address that its HNB has named. */
static bool is_port_mapped(const struct relay *relay, const struct relay_notes *notes,
			   const struct bearer_plan *plan, const struct heard *heard)
{
	uint32_t named = relay->ends[SIDE_HNB].id;

	if (!plan->port_may_be_mapped || !ip_equal(heard->end.address, plan->hnb))
		return false;
	if (relay->has_notes && ip_equal(notes->hnb_nat, plan->hnb))
		return notes->signalled_hnb.id == named;
	return heard->learn_port == PORT_UNNAMED && heard->end.id && named &&
	       heard->end.id != named;
}

static void answer_through_nat(struct user_plane *plane, enum cn_domain domain, struct relay *relay,
			       rte_be16_t hnb_port)
{
	struct relay_notes *notes = notes_of(plane, domain, relay);

	if (!shared_address_get(&notes->nat_in_use).family)
		COUNT(bearers_behind_nat);
	shared_address_set(&notes->nat_in_use, notes->hnb_nat);
	end_move(plane, domain, relay, SIDE_HNB, notes->hnb_nat);
	relay->hnb_port = hnb_port;
}

/* The relay has the ends of the new plan. */
static void set_nat(struct user_plane *plane, enum cn_domain domain, struct relay *relay,
		    struct ip_address nat, const struct heard *heard)
{
	struct relay_notes *notes = notes_of(plane, domain, relay);
	const struct noted_end named = end_of(relay, SIDE_HNB);
	bool was_heard =
		nat.family && ip_equal(heard->end.address, nat) &&
		relay_usage(&plane->table, domain, slot_of(plane, domain, relay)).uplink_packets;
	/* The UE has moved between two HNBs behind one router. */
	bool is_other_hnb =
		notes->hnb_nat.family && !ip_equal(notes->signalled_hnb.address, named.address);

	notes->signalled_hnb = named;
	notes->hnb_nat = nat;
	if (was_heard && is_other_hnb)
		notes->left_port = domain == DOMAIN_PS ? heard->hnb_port : heard->end.id;

	const struct nat_mapping *mapping =
		nat.family && domain == DOMAIN_PS ? nat_mapping_of(plane, notes) : NULL;
	if (was_heard && !is_other_hnb) {
		answer_through_nat(plane, domain, relay, heard->hnb_port);
		if (domain == DOMAIN_CS && heard->end.id)
			relay->ends[SIDE_HNB].id = heard->end.id;
	} else if (mapping && ip_equal(mapping->outer, nat) &&
		   ip_equal(mapping->inner, named.address)) {
		/* A tunnel may have downlink first, so it begins where the HNB's others are. */
		answer_through_nat(plane, domain, relay, mapping->port);
	} else {
		shared_address_set(&notes->nat_in_use, NO_ADDRESS);
	}
}

static void set_notes(struct relay *relay, struct relay_notes *notes, enum cn_domain domain,
		      const struct bearer_plan *plan)
{
	relay->has_notes = true;
	note_other_hnbs(notes, plan);
	notes->other_core =
		(struct noted_end){plan->next_core, wire_id(domain, plan->next_core_id)};
	notes->awaits_switch = plan->next_core.family;
	notes->other_hnb_port = 0;
	notes->forwarded_until = plan->forwarded_until;
	notes->hairpin_teid = 0;
}

static void clear_notes(struct relay_notes *notes)
{
	memset(notes, 0, offsetof(struct relay_notes, nat_in_use));
	shared_address_set(&notes->nat_in_use, NO_ADDRESS);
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

static void set_ends(struct user_plane *plane, enum cn_domain domain, struct relay *relay,
		     const struct bearer_plan *plan)
{
	relay->traffic_class = plan->traffic_class;
	end_move(plane, domain, relay, SIDE_HNB, plan->hnb);
	end_move(plane, domain, relay, SIDE_CORE, plan->core);
	relay->ends[SIDE_HNB].id = wire_id(domain, plan->hnb_id);
	relay->ends[SIDE_CORE].id = wire_id(domain, plan->core_id);
	relay->own_id = wire_id(domain, plan->own_id);
	relay->learn_port = !plan->learn_port ? PORT_KNOWN
			    : plan->hnb_id    ? PORT_MAY_CHANGE
					      : PORT_UNNAMED;
	relay->hnb_port = default_hnb_port(domain);
}

static void publish(struct user_plane *plane, enum cn_domain domain, struct relay *relay)
{
	ends_review(relay, domain);
	if (domain == DOMAIN_PS)
		ends_index_tunnel(plane, relay);
}

void plan_follow(struct user_plane *plane, const struct bearer_name *bearer,
		 const struct bearer_plan *plan)
{
	struct relay *relay = relay_named(plane, bearer);
	enum cn_domain domain = bearer->domain;
	const struct heard heard = {end_of(relay, SIDE_HNB), relay->hnb_port, relay->learn_port};
	struct relay_notes *notes = notes_of(plane, domain, relay);

	set_ends(plane, domain, relay, plan);

	bool is_hairpin = domain == DOMAIN_PS &&
			  ip_equal(plan->core, end_flow(plane, domain, relay, SIDE_CORE).source);
	bool is_mapped = is_port_mapped(relay, notes, plan, &heard);
	if (relay->has_notes || needs_notes(plan) || is_hairpin || is_mapped) {
		set_notes(relay, notes, domain, plan);
		set_nat(plane, domain, relay, is_mapped ? plan->hnb : plan->hnb_nat, &heard);
	}
	if (is_hairpin) {
		notes->hairpin_teid = relay->ends[SIDE_CORE].id;
		relay->ends[SIDE_CORE].id = 0; /* which takes its packets off the fast path */
	}
	publish(plane, domain, relay);
}

void plan_close(struct user_plane *plane, const struct bearer_name *bearer, struct fifo *answers)
{
	struct relay *relay = relay_named(plane, bearer);
	struct usage usage = relay_usage(&plane->table, bearer->domain, bearer->slot);

	MESSAGE_SEND(answers, FROM_USER_PLANE, bearer_closed, NO_BYTES, *bearer, usage,
		     reports_conclude(plane, relay, &usage));
	set_ends(plane, bearer->domain, relay, &(struct bearer_plan){0});
	relay_clear_usage(&plane->table, bearer->domain, bearer->slot);
	if (relay->has_notes)
		clear_notes(notes_of(plane, bearer->domain, relay));
	relay->has_notes = false;
	publish(plane, bearer->domain, relay);
}
