#include "iuh/procedures/ue_registration.h"

#include "base/counters.h"
#include "iuh/admission.h"
#include "iuh/lifecycle/contexts.h"
#include "iuh/output/hnb.h"

void ue_reject(struct shard *shard, struct hnb *hnb, const struct ue_identity *identity,
	       enum cause cause, const struct verdict *verdict)
{
	WRITER(out, VERDICT_MESSAGE_SIZE);

	COUNT(ue_rejections);
	hnb_send(shard, hnb, PPID_HNBAP, hnbap_encode_ue_reject(&out, identity, cause, verdict));
}

static void refuse(struct shard *shard, struct hnb *hnb, const struct ue_identity *identity,
		   enum cause cause, const char *reason)
{
	hnb_note_refusal(shard, hnb, ue_identity_imsi(identity), reason);
	HNB_LOG(INFO, hnb, "UE %s rejected: %s", ue_identity_text(identity).chars, reason);
	ue_reject(shard, hnb, identity, cause, NULL);
}

static enum admission admission_on_request(const struct shard *shard, const struct hnb *hnb,
					   const struct ue_registration *request)
{
	enum admission ordinary = ue_admission(shard, hnb, ue_identity_imsi(&request->identity),
					       request->csg_capable);
	bool needs_more = ordinary >= ADMIT_UNTIL_IDENTIFIED ||
			  ue_identity_kind(&request->identity) == UE_ID_IMEI;

	return request->cause == REGISTRATION_EMERGENCY && needs_more ? ADMIT_FOR_EMERGENCY
								      : ordinary;
}

static struct refusal check_request(const struct shard *shard, const struct hnb *hnb,
				    const struct ue_registration *request, enum admission admission)
{
	imsi_t imsi = ue_identity_imsi(&request->identity);

	if (request->cause == REGISTRATION_EMERGENCY)
		return (struct refusal){0};
	if (!imsi && ue_identity_kind(&request->identity) == UE_ID_IMSI)
		return (struct refusal){"the UE's IMSI is not valid", HNBAP_INVALID_UE_IDENTITY};
	if (admission == REFUSE && !imsi)
		return (struct refusal){
			"a closed cell needs the UE's IMSI (access.unidentified_ue)",
			HNBAP_INVALID_UE_IDENTITY};
	if (admission == REFUSE) {
		COUNT(ues_not_allowed);
		return (struct refusal){"the UE is no member of the closed cell",
					HNBAP_UE_NOT_ALLOWED};
	}
	/* A UE that is relocating has a call in progress. */
	if (shard->overload >= OVERLOAD_UES && request->cause != REGISTRATION_RELOCATION) {
		COUNT(overload_refused_ues);
		return (struct refusal){"the gateway is overloaded", HNBAP_OVERLOAD};
	}
	return (struct refusal){0};
}

/* An HNB that predates access modes would reject the membership status, by its criticality. */
static void accept_ue(struct shard *shard, struct ue *ue)
{
	bool tells_status = ue->hnb->cell.access_mode != ACCESS_UNSTATED &&
			    ue->registration.cause != REGISTRATION_EMERGENCY;
	const struct ue_identity *identity = &ue->registration.identity;
	WRITER(out, 64);

	COUNT(ue_registrations);
	HNB_LOG(DEBUG, ue->hnb, "UE %s has context %u", ue_identity_text(identity).chars,
		ue_context_id(ue));
	hnb_send(shard, ue->hnb, PPID_HNBAP,
		 hnbap_encode_ue_accept(&out, identity, ue_context_id(ue),
					tells_status ? membership_of(ue->admission)
						     : MEMBERSHIP_UNSTATED));
	if (ue->registration.cause != REGISTRATION_RELOCATION)
		ue_announce(shard, ue, false);
}

void ue_register(struct shard *shard, struct hnb *hnb, const struct ue_registration *request)
{
	const struct ue_identity *identity = &request->identity;

	if (!hnb_is_registered(hnb)) {
		refuse(shard, hnb, identity, HNBAP_HNB_NOT_REGISTERED, "the HNB is not registered");
		return;
	}

	enum admission admission = admission_on_request(shard, hnb, request);
	struct refusal refusal = check_request(shard, hnb, request, admission);
	if (refusal.reason) {
		refuse(shard, hnb, identity, refusal.cause, refusal.reason);
		return;
	}
	/* 8.4.1: an HNB registers a UE only when it has no context for it, so ours is stale. */
	struct ue *ue = ue_find_by_identity(shard, hnb, identity);
	if (ue)
		ue_free(shard, ue, "the HNB registers it anew");
	ue = ue_create(shard, hnb, request, UE_REGISTERED, admission);
	if (!ue) {
		refuse(shard, hnb, identity, HNBAP_OVERLOAD,
		       "no room for another UE (limits.ues, limits.ues_per_hnb)");
		return;
	}
	accept_ue(shard, ue);
}
