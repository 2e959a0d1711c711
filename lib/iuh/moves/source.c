#include "iuh/moves/source.h"

#include "base/counters.h"
#include "iuh/admission.h"
#include "iuh/bearer_ends.h"
#include "iuh/facts.h"
#include "iuh/lifecycle/contexts.h"
#include "iuh/lifecycle/release.h"
#include "iuh/moves/consent.h"
#include "iuh/moves/move.h"
#include "iuh/moves/target.h"
#include "iuh/output/hnb.h"
#include "iuh/relay/rab_messages.h"

static struct bearer *bearer_named(const struct ue *ue, const struct moving_rab *rab)
{
	const struct connection *connection = ue->connections[rab->domain];

	return connection ? bearer_find(connection, rab->id) : NULL;
}

static struct bearer_end new_end(const struct shard *shard, const struct move_target *target,
				 const struct moving_rab *rab)
{
	return bearer_choose_end(shard, PORT_ACCESS, rab->end,
				 (struct bearer_end){rab->other_address, rab->end.id},
				 target->iuh_address.family);
}

static bool can_move_bearers(const struct shard *shard, const struct ue *ue,
			     const struct move_target *target)
{
	const struct tnl_update *update = &target->update;

	for (unsigned i = 0; i < update->count; i++)
		if (i == HNBAP_MAX_MOVING_RABS || !bearer_named(ue, &update->rabs[i]) ||
		    !new_end(shard, target, &update->rabs[i]).address.family)
			return false;
	return true;
}

static bool target_admits(const struct shard *shard, const struct ue *ue,
			  const struct move_target *target)
{
	const struct hnb_rule *rule = shard_find_rule(shard, hnb_identity_bytes(&target->identity));

	return ue_has_emergency(ue) ||
	       (!target->barred &&
		ue_admission_by_rule(shard, rule, target->cell.access_mode, target->cell.has_csg,
				     ue->imsi, ue->registration.csg_capable) != REFUSE);
}

static struct refusal check(const struct shard *shard, const struct ue *ue, const struct move *move,
			    const struct move_target *target)
{
	if (!ue || cell_key(&ue->hnb->cell) == move->cell)
		return (struct refusal){"no other HNB has the UE",
					move->keeps_id ? CAUSE_SEMANTIC_ERROR
						       : HNBAP_INVALID_UE_IDENTITY};

	const struct neighbour_cell source = hnb_as_neighbour(ue->hnb);
	if (!target->speaks_iurh || !hnb_speaks_iurh(shard, ue->hnb))
		return (struct refusal){"not both HNBs have registered for Iurh",
					HNBAP_IURH_NOT_ALLOWED};
	if (!cells_may_use_iurh(&source, &target->cell))
		return (struct refusal){"the cells differ in PLMN, access mode or CSG",
					HNBAP_IURH_NOT_ALLOWED};
	if (!consent_is_given(shard, ue, move->cell))
		return (struct refusal){"the source has sent it no RNA CONNECT for the UE",
					HNBAP_IURH_NOT_ALLOWED};
	if (!target->has_admitted && !target_admits(shard, ue, target))
		return (struct refusal){"the UE is no member of the closed cell",
					HNBAP_UE_NOT_ALLOWED};
	if (!move->completes && !can_move_bearers(shard, ue, target))
		return (struct refusal){"the UE has no such RAB, or its new end is unusable",
					CAUSE_TRANSPORT_UNAVAILABLE};
	return (struct refusal){0};
}

/* TS 25.469 8.9. Until the UE arrives, the downlink stays with the source, which forwards it. */
static void prepare(struct shard *shard, const struct ue *ue, const struct move_target *target)
{
	for (const struct moving_rab *rab = target->update.rabs;
	     rab < target->update.rabs + target->update.count; rab++)
		bearer_prepare(shard, bearer_named(ue, rab),
			       &(struct prepared_end){target->cell.key, new_end(shard, target, rab),
						      target->iuh_address, shard->now + MOVE_TIME});
}

/*
 * Takes the UE's connections and bearers out of this shard. Returns whether it had a bearer. If so,
 * the user plane has been asked for an echo about the first, which is its call if it has one.
 */
static bool pack(struct shard *shard, struct ue *ue, const struct move_target *target,
		 struct writer *out)
{
	struct moved_ue *moved_ue = memset(put_space(out, sizeof(*moved_ue)), 0, sizeof(*moved_ue));
	bool echoed = false;

	moved_ue->ue = *ue;
	facts_take(shard, ue, &moved_ue->facts);
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++) {
		struct connection *connection = ue->connections[domain];

		if (!connection || connection->state != CONNECTION_ESTABLISHED ||
		    hand_in_is_timed(connection))
			continue;
		moved_ue->domains[domain].connection = *connection;
		moved_ue->domains[domain].connection.moves++;
		moved_ue->domains[domain].connection.imsi = ue->imsi;
		put_bytes(out, (struct bytes){connection->segments, connection->segments_len});
		rab_end_forwarding(shard, connection);
		while (connection->bearers) {
			bearer_switch(shard, connection->bearers, target->cell.key,
				      target->iuh_address);
			if (!echoed)
				bearer_echo(shard, connection->bearers);
			echoed = true;
			moved_ue->domains[domain]
				.bearers[moved_ue->domains[domain].bearer_count++] =
				*connection->bearers;
			bearer_remove(shard, connection->bearers);
		}
		connection_remove_moved(shard, connection);
	}
	return echoed;
}

void move_on_echo(struct shard *shard, const struct bearer_echoed *echoed)
{
	if (echoed->bearer.hnb_worker != shard->index) {
		MESSAGE_PASS(&shard->to_directory, TO_DIRECTORY, bearer_echoed, echoed, NO_BYTES);
		return;
	}

	/* The UE may have come back under the same Context-ID meanwhile. */
	struct hnb *source = pool_find(&shard->hnbs, echoed->bearer.hnb);
	if (source && hnb_is_registered(source) && !ue_find(shard, source, echoed->context_id))
		ue_send_deregister(shard, source, echoed->context_id, HNBAP_UE_RELOCATED);
}

static void hand_over(struct shard *shard, struct ue *ue, const struct move_target *target,
		      struct move_result *result)
{
	_Alignas(struct moved_ue)
		WRITER(out, sizeof(struct moved_ue) + (size_t)DOMAIN_COUNT * RANAP_MAX_SIZE);
	const struct moved_ue *moved_ue = (const void *)out.data;
	bool echoed = pack(shard, ue, target, &out);

	if (result->move.keeps_id)
		ue_lend_context_id(shard, ue);
	result->move.imsi = ue->imsi;
	result->source_cell = cell_key(&ue->hnb->cell);
	result->target_ue = target->ue;
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++)
		result->references[domain] = moved_ue->domains[domain].connection.reference;
	/* This comes first, so that the directory has the UE at one HNB or the other throughout. */
	MESSAGE_PASS(&shard->to_directory, TO_DIRECTORY, move_result, result, written(&out));
	/* The source forwards the downlink only until it is told that the UE has left. */
	if (echoed)
		ue_free(shard, ue, "it has left over Iurh");
	else
		ue_deregister(shard, ue, HNBAP_UE_RELOCATED, "it has left over Iurh");
}

void move_at_source(struct shard *shard, const struct move_request *request)
{
	const struct move_target *target = &request->target;
	const struct move *move = &request->move;
	struct ue *ue = move->keeps_id ? ue_find_anywhere(shard, move->context_id)
				       : pool_find(&shard->ues, request->source_ue);
	struct refusal refusal = check(shard, ue, move, target);
	struct move_result result = {
		.move = *move, .cause = refusal.cause, .refused = refusal.reason};

	if (refusal.reason) {
		LOG(INFO, "HNB %s may not take context %u: %s",
		    hnb_identity_text(hnb_identity_bytes(&target->identity)).chars,
		    move->context_id, refusal.reason);
	} else if (move->completes) {
		UE_DEBUG(shard, ue, "moves to HNB %.120s",
			 hnb_identity_text(hnb_identity_bytes(&target->identity)).chars);
		hand_over(shard, ue, target, &result);
		return;
	} else {
		prepare(shard, ue, target);
	}
	MESSAGE_PASS(&shard->to_directory, TO_DIRECTORY, move_result, &result, NO_BYTES);
}
