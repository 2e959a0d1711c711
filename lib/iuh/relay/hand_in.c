#include "iuh/relay/hand_in.h"

#include "base/counters.h"
#include "codec/ranap_relocation.h"
#include "iuh/admission.h"
#include "iuh/facts.h"
#include "iuh/lifecycle/contexts.h"
#include "iuh/lifecycle/release.h"
#include "iuh/lifecycle/setup.h"
#include "iuh/output/hnb.h"
#include "iuh/output/sccp.h"
#include "iuh/relay/rab_messages.h"

/* TS 25.467 5.9.3a: a request without an IMSI can only be for an emergency call. */
static bool is_emergency(const struct shard *shard, enum cn_domain domain,
			 const struct ranap_relocation *request)
{
	unsigned level = shard->config->access.emergency_priority[domain];

	return !request->imsi || (level && request->priorities >> level & 1);
}

/* With a CSG ID in the request, the core has checked the UE, and against that CSG only (5.9.2a). */
static enum admission admission_of(const struct shard *shard, const struct hnb *hnb,
				   const struct ranap_relocation *request, bool emergency)
{
	enum admission admission = ue_admission(shard, hnb, request->imsi, request->has_csg);

	if (request->has_csg && (!hnb->cell.has_csg || request->csg_id != hnb->cell.csg_id))
		admission = REFUSE;
	if (admission >= ADMIT_UNTIL_IDENTIFIED)
		return emergency ? ADMIT_FOR_EMERGENCY : REFUSE;
	return admission;
}

/* 5.1.4, step 3: a context that the UE has there is used again. */
static struct ue *known_context(const struct hnb *hnb, imsi_t imsi)
{
	struct ue *ue;

	TAILQ_FOREACH (ue, &hnb->ues, in_hnb)
		if (imsi && ue->imsi == imsi && !ue_is_unknown_to_hnb(ue))
			return ue;
	return NULL;
}

static struct ue *create_context(struct shard *shard, struct hnb *hnb,
				 const struct ranap_relocation *request, enum admission admission)
{
	struct ue_registration registration = {.cause = REGISTRATION_RELOCATION,
					       .csg_capable = request->has_csg};

	if (request->imsi)
		registration.identity = ue_identity_of_imsi(request->imsi);

	struct ue *ue = ue_create(shard, hnb, &registration, UE_EXPECTED, admission);
	if (ue)
		ue_touch(shard, ue); /* so that it ends if it gets no connection */
	return ue;
}

/* TS 25.468 8.3.2: only the second request of one relocation goes in DIRECT TRANSFER. */
static bool is_being_handed_in(const struct connection *connection)
{
	return connection &&
	       (connection->hand_in == HAND_IN_OFFERED || connection->hand_in == HAND_IN_PREPARED);
}

static void offer(struct shard *shard, struct connection *connection,
		  const struct ranap_relocation *request, struct bytes ranap)
{
	struct ue *ue = connection->ue;
	const struct connection *other = ue->connections[!connection->domain];
	struct rua_message rua = {.ranap = ranap,
				  .context_id = ue_context_id(ue),
				  .domain = connection->domain,
				  .emergency = connection->emergency};

	if (!request->has_csg)
		rua.membership = ue->admission == ADMIT_FOR_EMERGENCY
					 ? MEMBERSHIP_NON_MEMBER
					 : membership_of(ue->admission);
	hand_in_enter(shard, connection, HAND_IN_OFFERED, "RELOCATION REQUEST");
	COUNT(ranap_downlink);
	hnb_send_rua(shard, ue->hnb, is_being_handed_in(other) ? RUA_DIRECT_TRANSFER : RUA_CONNECT,
		     &rua);
}

/* Returns 0 if the target may have the UE, and else the cause for the core. */
static enum ranap_cause try_target(struct shard *shard, struct connection *connection,
				   const struct ranap_relocation *request, struct bytes ranap)
{
	struct hnb *hnb = pool_find(&shard->hnbs, connection->hnb);
	enum ranap_cause cause;
	WRITER(out, RANAP_MAX_SIZE);

	if (!hnb || !hnb_is_registered(hnb))
		return RANAP_CAUSE_UNKNOWN_TARGET;
	hnb->kpis.hand_ins++;
	connection->hnb_connection_id = request->connection_id;
	connection->emergency = is_emergency(shard, connection->domain, request);

	enum admission admission = admission_of(shard, hnb, request, connection->emergency);
	if (admission == REFUSE) {
		hnb_note_refusal(shard, hnb, request->imsi,
				 "the UE may not be handed in to the cell");
		return request->has_csg ? RANAP_CAUSE_INVALID_CSG_ID
					: RANAP_CAUSE_TARGET_NOT_ALLOWED;
	}

	struct ue *known = known_context(hnb, request->imsi);
	struct ue *ue = known ? known : create_context(shard, hnb, request, admission);
	if (!ue)
		return RANAP_CAUSE_NO_RESOURCE;
	if (ue->connections[connection->domain])
		connection_fail(shard, ue->connections[connection->domain], RUA_NETWORK_RELEASE);
	/* A context that has ordinary service keeps it when an emergency call is handed in. */
	if (admission != ADMIT_FOR_EMERGENCY || ue_is_in_grace_time(ue))
		ue_set_admission(shard, ue, admission, "RELOCATION REQUEST");
	ue->registration.csg_capable |= request->has_csg;
	connection_attach(shard, connection, ue);

	struct bytes rewritten = rab_rewrite_relocation(shard, connection, &out, ranap, &cause);
	if (!rewritten.len) {
		if (!known)
			ue_enter(shard, ue, UE_UNREGISTERED, "its hand-in has failed");
		return cause;
	}
	facts_note(shard, connection, ranap);
	offer(shard, connection, request, rewritten);
	return 0;
}

void hand_in_begin(struct shard *shard, const struct hand_in *request, struct bytes ranap)
{
	struct ranap_relocation relocation;
	bool is_decoded = ranap_decode_relocation(ranap, &relocation);
	struct connection *connection =
		connection_adopt(shard,
				 &(struct connection){
					 .reference = request->reference,
					 .remote_reference = request->remote_reference,
					 .node = request->node,
					 .point_code = request->point_code,
					 .node_epoch = shard->node_epochs[request->node],
					 .imsi = is_decoded ? relocation.imsi : 0,
				 },
				 request->hnb, "CR");

	COUNT(hand_ins);
	if (!connection)
		return;

	enum ranap_cause cause = is_decoded ? try_target(shard, connection, &relocation, ranap)
					    : RANAP_CAUSE_TRANSFER_SYNTAX;
	if (cause)
		hand_in_fail(shard, connection, cause);
}

static void on_acknowledgement(struct shard *shard, struct connection *connection,
			       struct bytes ranap)
{
	enum ranap_cause cause;
	WRITER(out, RANAP_MAX_SIZE);
	struct bytes rewritten = rab_rewrite_relocation(shard, connection, &out, ranap, &cause);

	if (connection->hand_in == HAND_IN_OFFERED)
		hand_in_enter(shard, connection, HAND_IN_PREPARED,
			      "RELOCATION REQUEST ACKNOWLEDGE");
	if (rewritten.len) {
		connection_send(shard, connection, rewritten);
		return;
	}
	connection_disconnect(shard, connection, RUA_CONNECT_FAILED);
	hand_in_fail(shard, connection, cause);
}

/* The HNB's side stays until it disconnects, so that the core's release reaches it. */
static void on_failure(struct shard *shard, struct connection *connection, struct bytes ranap)
{
	COUNT(hand_ins_failed);
	hand_in_enter(shard, connection, HAND_IN_REFUSED, "RELOCATION FAILURE");
	while (connection->bearers)
		bearer_free(shard, connection->bearers);
	connection_send(shard, connection, ranap);
}

static void on_complete(struct shard *shard, struct connection *connection)
{
	COUNT(hand_ins_completed);
	connection->ue->hnb->kpis.hand_in_successes += connection->hand_in == HAND_IN_PREPARED;
	hand_in_enter(shard, connection, HAND_IN_OVER, "RELOCATION COMPLETE");
	/* Only the wait for the UE is over; a false IMSI or the lists still end the context. */
	if (connection->ue->state == UE_EXPECTED)
		ue_enter(shard, connection->ue, UE_REGISTERED, "RELOCATION COMPLETE");
	/* After an emergency, the HNB is to register the UE itself, with its capabilities. */
	if (connection->ue->admission == ADMIT_FOR_EMERGENCY && !ue_ends_when_idle(connection->ue))
		ue_retire(shard, connection->ue, HNBAP_NORMAL,
			  "it is admitted only for an emergency");
	ue_announce(shard, connection->ue, true);
}

/* TS 25.468 8.2.2.2: the HNB has sent it on the UE's previous connection, before the offer came. */
bool hand_in_has_crossed(const struct connection *connection, struct bytes ranap)
{
	if (connection->hand_in != HAND_IN_OFFERED ||
	    ranap_initiates(ranap) == RANAP_ERROR_INDICATION ||
	    ranap_is(ranap, PDU_SUCCESSFUL, RANAP_RELOCATION_ALLOCATION) ||
	    ranap_is(ranap, PDU_UNSUCCESSFUL, RANAP_RELOCATION_ALLOCATION))
		return false;
	COUNT(unknown_context);
	return true;
}

bool hand_in_intercept(struct shard *shard, struct connection *connection, struct bytes ranap)
{
	if (ranap_is(ranap, PDU_SUCCESSFUL, RANAP_RELOCATION_ALLOCATION)) {
		on_acknowledgement(shard, connection, ranap);
		return true;
	}
	if (ranap_is(ranap, PDU_UNSUCCESSFUL, RANAP_RELOCATION_ALLOCATION)) {
		on_failure(shard, connection, ranap);
		return true;
	}
	if (ranap_initiates(ranap) == RANAP_RELOCATION_COMPLETE)
		on_complete(shard, connection);
	return false;
}

bool hand_in_intercept_disconnect(struct shard *shard, struct connection *connection,
				  struct bytes ranap)
{
	struct ue *ue = connection->ue;

	/* This ends the connection that the UE had before, and has crossed the offer. */
	if (connection->hand_in == HAND_IN_OFFERED &&
	    ranap_is(ranap, PDU_SUCCESSFUL, RANAP_IU_RELEASE)) {
		COUNT(unknown_context);
		return true;
	}
	if (!ranap_is(ranap, PDU_UNSUCCESSFUL, RANAP_RELOCATION_ALLOCATION))
		return false;
	/* TS 25.467 5.1.4, step 4: a context made only for the hand-in is not de-registered. */
	if (ue_ends_when_idle(ue) && !ue->announced && !ue->connections[!connection->domain])
		ue_enter(shard, ue, UE_UNREGISTERED, "RELOCATION FAILURE");
	facts_note(shard, connection, ranap);
	on_failure(shard, connection, ranap);
	connection_await_release(shard, connection);
	return true;
}
