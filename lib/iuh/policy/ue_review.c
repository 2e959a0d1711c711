#include "iuh/policy/ue_review.h"

#include "base/counters.h"
#include "iuh/lifecycle/contexts.h"
#include "iuh/lifecycle/release.h"
#include "iuh/output/hnb.h"

enum {
	REVIEWS_PER_POLL = 16,
};

struct expiry {
	millis_t began;
	handle_t ue;
};

bool ue_expel(struct shard *shard, struct ue *ue, enum cause cause, const char *reason)
{
	hnb_note_refusal(shard, ue->hnb, ue->imsi, reason);
	HNB_LOG(INFO, ue->hnb, "UE %s de-registered: %s",
		ue_identity_text(&ue->registration.identity).chars, reason);
	if (!ue_has_emergency(ue)) {
		ue_deregister(shard, ue, cause, reason);
		return false;
	}
	ue_set_admission(shard, ue, ADMIT_FOR_EMERGENCY, reason);
	ue_retire(shard, ue, cause, reason);
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++)
		if (ue->connections[domain] && !ue->connections[domain]->emergency)
			connection_fail(shard, ue->connections[domain], RUA_NETWORK_RELEASE);
	return true;
}

static bool expel_non_member(struct shard *shard, struct ue *ue)
{
	COUNT(ues_not_allowed);
	return ue_expel(shard, ue, HNBAP_UE_NOT_ALLOWED, "the UE is no member of the closed cell");
}

bool ue_has_false_imsi(const struct ue *ue)
{
	return ue_ends_when_idle(ue) && ue->retirement == HNBAP_INVALID_UE_IDENTITY;
}

/* Gives ordinary service to a UE that was admitted for an emergency, if it is now due. */
static bool upgrade(struct shard *shard, struct ue *ue, enum admission admission)
{
	if (admission == REFUSE || ue_has_false_imsi(ue))
		return false;
	COUNT(emergency_contexts_upgraded);
	ue_set_admission(shard, ue, admission, "it is admitted after all");
	ue_cancel_retirement(shard, ue, HNBAP_NORMAL, "it is admitted after all");
	ue_cancel_retirement(shard, ue, HNBAP_UE_NOT_ALLOWED, "it is admitted after all");
	return true;
}

/* The HNB then registers the UE anew when it next comes, and that is judged on its own. */
static void end_after_emergency(struct shard *shard, struct ue *ue, enum cause cause)
{
	if (!ue_ends_when_idle(ue) || ue->retirement == HNBAP_NORMAL)
		ue_retire(shard, ue, cause, "it is admitted only for an emergency");
}

/* A UE with only an IMEI has no SIM, and one whose IMSI is known has been judged by that. */
void admission_review_emergency(struct shard *shard, struct ue *ue, imsi_t stated, bool emergency)
{
	if (ue->imsi || !ue->registration.identity.len ||
	    ue_identity_kind(&ue->registration.identity) == UE_ID_IMEI)
		return;
	if (emergency ||
	    !upgrade(shard, ue,
		     ue_admission(shard, ue->hnb, stated, ue->registration.csg_capable))) {
		end_after_emergency(shard, ue, HNBAP_NORMAL);
	} else if (stated) {
		ue_identify(shard, ue, stated, "INITIAL UE MESSAGE");
		ue_announce(shard, ue, false);
	}
}

void admission_begin_grace_time(struct shard *shard, struct ue *ue)
{
	struct expiry expiry = {shard->now, pool_handle(ue)};

	ue->grace_began = expiry.began;
	fifo_push(&shard->expiries, BYTES_OF(expiry), NO_BYTES);
}

void admission_review_ue(struct shard *shard, struct ue *ue)
{
	enum admission admission =
		ue_admission(shard, ue->hnb, ue->imsi, ue->registration.csg_capable);
	enum membership membership = membership_of(admission),
			former = membership_of(ue->admission);
	WRITER(out, 64);

	if (admission == ue->admission ||
	    (ue->admission == ADMIT_FOR_EMERGENCY && !(ue->imsi && upgrade(shard, ue, admission))))
		return;
	if (membership && membership != former && !ue_is_unknown_to_hnb(ue)) {
		COUNT(membership_updates);
		hnb_send(shard, ue->hnb, PPID_HNBAP,
			 hnbap_encode_membership_update(&out, ue_context_id(ue), membership));
	}
	ue_set_admission(shard, ue, admission, "its review");
	if (ue_is_in_grace_time(ue))
		admission_begin_grace_time(shard, ue);
}

/* TS 25.467 5.1.2, step 10a: the IMSI in COMMON ID is checked against the registration. */
bool admission_confirm_imsi(struct shard *shard, struct ue *ue, imsi_t imsi)
{
	bool is_news = !ue->imsi;

	if (ue->imsi && ue->imsi != imsi) {
		COUNT(ue_identity_mismatches);
		return ue_expel(shard, ue, HNBAP_INVALID_UE_IDENTITY,
				"the core names another IMSI than was registered");
	}
	ue_identify(shard, ue, imsi, "COMMON ID");
	if (ue->admission == ADMIT_UNTIL_IDENTIFIED &&
	    ue_admission(shard, ue->hnb, imsi, false) == REFUSE)
		return expel_non_member(shard, ue);
	if (ue->admission == ADMIT_FOR_EMERGENCY) {
		if (!upgrade(shard, ue,
			     ue_admission(shard, ue->hnb, imsi, ue->registration.csg_capable)) &&
		    is_news)
			end_after_emergency(shard, ue, HNBAP_UE_NOT_ALLOWED);
	} else if (is_news) {
		admission_review_ue(shard, ue);
	}
	ue_announce(shard, ue, true);
	return true;
}

/* The context has been reserved for the UE, and has had emergency service meanwhile. */
void admission_review_arrival(struct shard *shard, struct ue *ue, const struct ue *at_source)
{
	if (ue_has_false_imsi(at_source) ||
	    (at_source->admission == ADMIT_FOR_EMERGENCY && !ue->imsi)) {
		ue_retire(shard, ue,
			  ue_has_false_imsi(at_source) ? HNBAP_INVALID_UE_IDENTITY : HNBAP_NORMAL,
			  "it has come with an emergency call");
		return;
	}

	enum admission admission =
		ue_admission(shard, ue->hnb, ue->imsi, ue->registration.csg_capable);
	if (admission == REFUSE)
		expel_non_member(shard, ue);
	else
		ue_set_admission(shard, ue, admission, "it has come over Iurh");
}

unsigned admission_end_grace_times(struct shard *shard)
{
	uint32_t grace_time = fsm_timeout(&service_fsm, SERVICE_GRACE, shard->config);
	struct bytes record;
	unsigned count = 0;

	for (; count < REVIEWS_PER_POLL && fifo_peek(&shard->expiries, &record) &&
	       BYTES_AS(struct expiry, record)->began + grace_time <= shard->now;
	     count++) {
		struct expiry expiry = *BYTES_AS(struct expiry, record);
		struct ue *ue = pool_find(&shard->ues, expiry.ue);

		fifo_pop(&shard->expiries, &record);
		if (ue && ue_is_in_grace_time(ue) && ue->grace_began == (uint32_t)expiry.began)
			expel_non_member(shard, ue);
	}
	return count;
}
