#include "iuh/relay/rab_ends.h"

#include "base/counters.h"
#include "iuh/bearer_ends.h"

static const char *reason_for(const struct assignment *assignment, enum ranap_cause cause)
{
	if (cause == RANAP_CAUSE_NO_RESOURCE)
		return "no RTP port or TEID was free for a RAB";
	if (connection_relays_bearers(assignment->shard, assignment->connection))
		return "a RAB had no usable transport address in an IP family of the gateway's "
		       "port";
	return "a direct RAB had no transport address in the HNB's IP family "
	       "(user_plane.hnb_dual_stack)";
}

enum rab_action rab_fail(struct assignment *assignment, const struct rab *rab,
			 enum ranap_cause cause)
{
	struct hnb *hnb = assignment->connection->ue->hnb;

	hnb_note_refusal(assignment->shard, hnb, assignment->connection->ue->imsi,
			 reason_for(assignment, cause));
	HNB_LOG(WARNING, hnb, "RAB %u of context %u failed: %s", rab->id,
		ue_context_id(assignment->connection->ue), hnb->last_refusal);
	counter_add(cause == RANAP_CAUSE_NO_RESOURCE ? COUNTER_rabs_refused_full
						     : COUNTER_rabs_refused_address,
		    1);
	if (assignment->failed.count < RANAP_MAX_RABS) {
		assignment->causes[assignment->failed.count] = cause;
		assignment->failed.ids[assignment->failed.count++] = rab->id;
	}
	return RAB_REMOVE;
}

static enum ip_family iuh_family(const struct assignment *assignment)
{
	return assignment->connection->ue->hnb->peer.address.family;
}

static bool choose_end(const struct assignment *assignment, struct rab *rab, enum port_id port,
		       enum ip_family preferred)
{
	struct bearer_end end =
		bearer_choose_end(assignment->shard, port, rab->end, rab->other_end, preferred);

	if (rab->other_end.address.family && !ip_equal(end.address, rab->end.address))
		rab->address_form = rab->other_form;
	rab->end = end;
	return !rab->malformed && rab->end.address.family &&
	       (!rab->has_association ||
		rab->is_tunnel == (assignment->connection->domain == DOMAIN_PS));
}

/* With the same family on both sides, a packet does not grow on its way through the gateway. */
bool rab_choose_core_end(const struct assignment *assignment, struct rab *rab)
{
	return choose_end(assignment, rab, PORT_CORE, iuh_family(assignment));
}

bool rab_choose_hnb_end(const struct assignment *assignment, struct rab *rab,
			const struct bearer *bearer)
{
	if (!rab->has_address)
		rab->end.address = bearer->hnb.address;
	if (!rab->has_association)
		rab->end.id = rab->other_end.id = bearer->hnb.id;
	return choose_end(assignment, rab, PORT_ACCESS, bearer_hnb_family(bearer));
}

/* TS 25.414 5.1.3.1 asks for an NSAP in the CS domain. */
static enum address_form usual_form(enum cn_domain domain)
{
	return domain == DOMAIN_CS ? ADDRESS_NSAP : ADDRESS_BARE;
}

void rab_add_end(struct rab *rab, enum cn_domain domain)
{
	if (!rab->has_address)
		rab->address_form = usual_form(domain);
	rab->has_address = rab->has_association = true;
	rab->is_tunnel = domain == DOMAIN_PS;
}

/* The gateway's address has the form of the one that it replaces, but only one family. */
static void put_own_end(const struct shard *shard, const struct bearer *bearer, struct rab *rab,
			enum port_id port)
{
	rab->end = bearer_own_end(shard, bearer, port);
	if (rab->address_form == ADDRESS_BOTH_FAMILIES)
		rab->address_form = usual_form(bearer->connection->domain);
}

enum rab_action rab_give_own_end_to_hnb(const struct shard *shard, const struct bearer *bearer,
					struct rab *rab)
{
	put_own_end(shard, bearer, rab, PORT_ACCESS);
	/* An NSAP without its padding crashes the ip.access nano3G. */
	if (rab->address_form == ADDRESS_SHORT_NSAP)
		rab->address_form = ADDRESS_NSAP;
	rab->other_end.address = bearer_other_access_address(shard, bearer);
	if (shard->config->user_plane.offer_both_families && rab->other_end.address.family)
		rab->address_form = ADDRESS_BOTH_FAMILIES;
	return RAB_CHANGE;
}

enum rab_action rab_give_own_end_to_core(const struct shard *shard, const struct bearer *bearer,
					 struct rab *rab)
{
	put_own_end(shard, bearer, rab, PORT_CORE);
	return rab->has_address || rab->has_association ? RAB_CHANGE : RAB_KEEP;
}

/* A core that has only one family may leave the other's half of a 160-bit address empty. */
static bool is_host_in(struct ip_address address, enum ip_family family)
{
	return address.family == family && !ip_is_unspecified(address);
}

/* What is no IP address, or cannot be read, is left for the HNB to judge. */
static enum rab_action check_direct(void *context, struct rab *rab)
{
	struct assignment *assignment = context;
	enum ip_family family = iuh_family(assignment);

	if (rab->malformed || !rab->end.address.family ||
	    (rab->end.address.family == family && !rab->other_end.address.family) ||
	    is_host_in(rab->end.address, family) || is_host_in(rab->other_end.address, family) ||
	    assignment->shard->config->user_plane.hnb_dual_stack)
		return RAB_KEEP;
	return rab_fail(assignment, rab, RANAP_CAUSE_IU_TRANSPORT_FAILED);
}

rab_editor *rab_direct_editor_for(unsigned list_id, bool request)
{
	return request && (list_id == RANAP_IE_RAB_REQUEST_LIST ||
			   list_id == RANAP_IE_RAB_RELOCATION_LIST)
		       ? check_direct
		       : NULL;
}
