#include "userplane/sources.h"

#include "base/log.h"
#include "userplane/ends.h"

enum {
	RTP_CSRC_COUNT = 0x0f,
	RTP_HAS_EXTENSION = 0x10,
	/* TS 25.415 6.6.2.3: PDU type 14, no acknowledgement, and procedure 0. */
	IU_UP_INITIALISATION = 0xe000,
	IU_UP_PROCEDURE_MASK = 0xfc0f,
};

static enum cn_domain domain_of(const struct arrival *arrival)
{
	return arrival->carriage == CARRIED_AS_GTPU ? DOMAIN_PS : DOMAIN_CS;
}

/* GTP-U may come from any port (TS 29.281 4.4.2.3). */
static bool is_from(struct noted_end end, const struct arrival *arrival)
{
	return ip_equal(arrival->address, end.address) &&
	       (arrival->carriage == CARRIED_AS_GTPU || arrival->carriage == CARRIED_IN_MUX ||
		arrival->port == port_plus(end.id, arrival->carriage == CARRIED_AS_RTCP));
}

static bool is_at_hnb_end(const struct relay *relay, const struct arrival *arrival)
{
	return ip_equal(arrival->address, end_of(relay, SIDE_HNB).address);
}

static void move_hnb_end(struct user_plane *plane, struct relay *relay,
			 const struct arrival *arrival)
{
	end_move(plane, domain_of(arrival), relay, SIDE_HNB, arrival->address);
	if (domain_of(arrival) == DOMAIN_PS)
		ends_index_tunnel(plane, relay);
}

/* Only the address and port that a NAT has used lead back through it. */
static void follow_nat(struct user_plane *plane, struct relay *relay, struct relay_notes *notes,
		       const struct arrival *arrival)
{
	if (!is_at_hnb_end(relay, arrival)) {
		COUNT(bearers_behind_nat);
		shared_address_set(&notes->nat_in_use, arrival->address);
		move_hnb_end(plane, relay, arrival);
	}
	if (arrival->carriage == CARRIED_AS_RTP)
		relay->ends[SIDE_HNB].id = arrival->port;
	else if (arrival->carriage != CARRIED_IN_MUX)
		relay->hnb_port = arrival->port;
	if (arrival->carriage == CARRIED_AS_GTPU)
		*nat_mapping_of(plane, notes) = (struct nat_mapping){notes->signalled_hnb.address,
								     notes->hnb_nat, arrival->port};
}

static void leave_nat(struct user_plane *plane, struct relay *relay, struct relay_notes *notes,
		      const struct arrival *arrival)
{
	shared_address_set(&notes->nat_in_use, NO_ADDRESS);
	if (arrival->carriage == CARRIED_AS_GTPU &&
	    ip_equal(nat_mapping_of(plane, notes)->outer, notes->hnb_nat))
		*nat_mapping_of(plane, notes) = (struct nat_mapping){0};
	relay->ends[SIDE_HNB].id = notes->signalled_hnb.id;
	relay->hnb_port = default_hnb_port(domain_of(arrival));
	move_hnb_end(plane, relay, arrival);
}

static bool follow_own_hnb(struct user_plane *plane, struct relay *relay, struct relay_notes *notes,
			   const struct arrival *arrival)
{
	if (ip_equal(arrival->address, notes->hnb_nat)) {
		follow_nat(plane, relay, notes, arrival);
		return true;
	}
	if (notes->hnb_nat.family && is_from(notes->signalled_hnb, arrival))
		leave_nat(plane, relay, notes, arrival);
	if (!relay->learn_port || !is_at_hnb_end(relay, arrival))
		return is_from(end_of(relay, SIDE_HNB), arrival);
	/* An HNB initialises Iu UP before it has said which port it uses, and needs the answer. */
	if (arrival->carriage == CARRIED_AS_RTP || arrival->carriage == CARRIED_IN_MUX)
		relay->ends[SIDE_HNB].id = arrival->port;
	return true;
}

static bool initialises_iu_up(struct bytes rtp)
{
	if (rtp.len < RTP_HEADER_SIZE)
		return false;

	size_t at = RTP_HEADER_SIZE + 4U * (rtp.data[0] & RTP_CSRC_COUNT);
	if (rtp.data[0] & RTP_HAS_EXTENSION && at + 4 <= rtp.len)
		at += 4 + 4U * load_be16(rtp.data + at + 2);
	return at + 2 <= rtp.len &&
	       (load_be16(rtp.data + at) & IU_UP_PROCEDURE_MASK) == IU_UP_INITIALISATION;
}

/* Only a call has two paths. */
static void swap_paths(struct user_plane *plane, struct relay *relay, struct relay_notes *notes)
{
	struct noted_end core = end_of(relay, SIDE_CORE);
	rte_be16_t hnb_port = relay->ends[SIDE_HNB].id;

	end_move(plane, DOMAIN_CS, relay, SIDE_CORE, notes->other_core.address);
	relay->ends[SIDE_CORE].id = notes->other_core.id;
	notes->other_core = core;
	if (notes->other_hnb_port) {
		relay->ends[SIDE_HNB].id = notes->other_hnb_port;
		notes->other_hnb_port = hnb_port;
	}
}

/*
 * TS 25.413 8.2.2: a modified call changes to its new bearer by initialising Iu UP on it. If that
 * has another port, the old port stays paired with the old core end until the HNB has answered.
 */
static void switch_on_initialisation(struct user_plane *plane, struct relay *relay,
				     struct relay_notes *notes, const struct arrival *arrival,
				     rte_be16_t old_port)
{
	if (!notes->awaits_switch || arrival->carriage == CARRIED_AS_RTCP ||
	    arrival->carriage == CARRIED_AS_GTPU || !initialises_iu_up(arrival->payload))
		return;
	swap_paths(plane, relay, notes);
	notes->awaits_switch = false;
	notes->other_hnb_port = old_port == relay->ends[SIDE_HNB].id ? 0 : old_port;
}

/* Whether it is from one of the other HNBs that may send, from number `first` on. */
static bool is_from_other_hnb(const struct user_plane *plane, const struct relay_notes *notes,
			      const struct arrival *arrival, size_t first)
{
	for (size_t i = first; i < ARRAY_SIZE(notes->other_hnbs); i++)
		if (plane->now < notes->other_hnbs[i].until &&
		    ip_equal(notes->other_hnbs[i].address, arrival->address))
			return true;
	return false;
}

/* Whether a move's source or prepared target has sent it, from behind the same router. */
static bool is_from_hnb_beside(const struct user_plane *plane, const struct relay *relay,
			       const struct relay_notes *notes, const struct arrival *arrival)
{
	if (!ip_equal(arrival->address, notes->hnb_nat))
		return false;
	if (arrival->port == notes->left_port && plane->now < notes->other_hnbs[0].until)
		return true;
	return is_at_hnb_end(relay, arrival) && is_from_other_hnb(plane, notes, arrival, 1);
}

static bool admit_uplink(struct user_plane *plane, struct relay *relay, struct relay_notes *notes,
			 const struct arrival *arrival)
{
	if (is_from_hnb_beside(plane, relay, notes, arrival))
		return true;
	if (notes->other_hnb_port && arrival->port == notes->other_hnb_port &&
	    is_at_hnb_end(relay, arrival))
		swap_paths(plane, relay, notes);

	rte_be16_t old_port = relay->ends[SIDE_HNB].id;
	if (follow_own_hnb(plane, relay, notes, arrival)) {
		switch_on_initialisation(plane, relay, notes, arrival, old_port);
		return true;
	}
	return is_from_other_hnb(plane, notes, arrival, 0);
}

/* RANAP does not name a relocation's source, so only the TEID vouches for what it forwards. */
static bool admit_downlink(struct user_plane *plane, struct relay *relay, struct relay_notes *notes,
			   const struct arrival *arrival)
{
	const struct user_plane_config *config = &plane->config->user_plane;

	if (notes->other_hnb_port && is_from(notes->other_core, arrival) &&
	    !is_from(end_of(relay, SIDE_CORE), arrival))
		swap_paths(plane, relay, notes);
	for (unsigned i = 0; i < config->core_sources_count; i++)
		if (ip_prefix_contains(&config->core_sources[i], arrival->address))
			return true;
	return is_from(end_of(relay, SIDE_CORE), arrival) || is_from(notes->other_core, arrival) ||
	       plane->now < notes->forwarded_until;
}

static void log_refusal(const struct relay *relay, const struct arrival *arrival)
{
	enum cn_domain domain = domain_of(arrival);
	const struct noted_end end = end_of(relay, arrival->from);
	const struct ip_endpoint source = {arrival->address, rte_be_to_cpu_16(arrival->port)};

	LOG(WARNING, "the bearer with %s drops packets from %s, as its %s is at %s (%s)",
	    domain == DOMAIN_PS ? text_printf("TEID 0x%08x", rte_be_to_cpu_32(relay->own_id)).chars
				: text_printf("port %u", rte_be_to_cpu_16(relay->own_id)).chars,
	    ip_endpoint_text(&source).chars, arrival->from == SIDE_HNB ? "HNB" : "core end",
	    ip_endpoint_text(&(struct ip_endpoint){end.address, domain == DOMAIN_PS
									? GTPU_PORT
									: rte_be_to_cpu_16(end.id)})
		    .chars,
	    arrival->from == SIDE_HNB ? "user_plane.hnb_nat" : "user_plane.core_sources");
}

bool sources_admit(struct user_plane *plane, struct relay *relay, const struct arrival *arrival)
{
	struct relay_notes *notes = notes_of(plane, domain_of(arrival), relay);
	bool admitted = arrival->from == SIDE_HNB ? admit_uplink(plane, relay, notes, arrival)
						  : admit_downlink(plane, relay, notes, arrival);

	ends_review(relay, domain_of(arrival));
	if (admitted)
		return true;
	COUNT(bearer_wrong_source);
	relay->has_notes = true;
	if (!atomic_load_explicit(&notes->refused, memory_order_relaxed))
		log_refusal(relay, arrival);
	tally(&notes->refused, 1);
	shared_address_set(&notes->last_refused, arrival->address);
	atomic_store_explicit(&notes->last_refused_port, arrival->port, memory_order_relaxed);
	atomic_store_explicit(&notes->last_refused_side, arrival->from, memory_order_relaxed);
	return false;
}
