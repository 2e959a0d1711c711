#include "iuh/policy/hnb_review.h"

#include "base/counters.h"
#include "iuh/credentials.h"
#include "iuh/lifecycle/dismissal.h"
#include "iuh/policy/ue_review.h"

enum {
	REVIEWS_PER_POLL = 16,
};

static bool carries_emergency(const struct hnb *hnb)
{
	const struct ue *ue;

	TAILQ_FOREACH (ue, &hnb->ues, in_hnb)
		if (ue_has_emergency(ue))
			return true;
	return false;
}

/* A change of the lists never ends an emergency call. The HNB stays until that call is over. */
static void bar(struct shard *shard, struct hnb *hnb, const char *reason)
{
	struct ue *next = TAILQ_FIRST(&hnb->ues);

	if (hnb_is_barred(hnb))
		return;
	COUNT(hnbs_barred);
	HNB_LOG(WARNING, hnb, "it stays only until its emergency calls have ended: %s", reason);
	hnb_enter(shard, hnb, hnb_registered_state(true, hnb_awaits_move(hnb)), reason);
	/* A UE that stays goes to the end of the list. */
	for (unsigned left = hnb->ue_count; left; left--) {
		struct ue *ue = next;

		next = TAILQ_NEXT(ue, in_hnb);
		ue_expel(shard, ue,
			 ue_has_false_imsi(ue) ? HNBAP_INVALID_UE_IDENTITY : HNBAP_UE_NOT_ALLOWED,
			 reason);
	}
}

static void judge(struct shard *shard, struct hnb *hnb)
{
	uint8_t old_mode = hnb->access_mode;
	struct refusal refusal = hnb_admission(shard, hnb);
	struct ue *ue;

	if (refusal.reason && !carries_emergency(hnb)) {
		COUNT(hnbs_unauthorised);
		registration_dismiss(shard, hnb, refusal.cause, 0, refusal.reason);
		return;
	}
	if (refusal.reason)
		bar(shard, hnb, refusal.reason);
	else
		hnb_enter(shard, hnb, hnb_registered_state(false, hnb_awaits_move(hnb)),
			  "the access lists admit it again");
	if (hnb->access_mode != old_mode) {
		NOTE_CHANGE(shard, hnb, hnb);
		TELL_DIRECTORY(shard, cell_mode_changed, NO_BYTES, pool_handle(hnb),
			       cell_key(&hnb->cell), hnb->access_mode);
	}
	TAILQ_FOREACH (ue, &hnb->ues, in_hnb)
		admission_review_ue(shard, ue);
}

/* Neither a restart nor an outage of the AAA servers may throw out an HNB that was admitted. */
void admission_review_hnb(struct shard *shard, struct hnb *hnb)
{
	credentials_await_tunnel(shard, hnb);
	credentials_await_entry(shard, hnb);
	if (!credentials_lack_answer(shard, hnb))
		judge(shard, hnb);
}

unsigned admission_review_barred(struct shard *shard)
{
	struct bytes record;
	unsigned count = 0;

	for (; count < REVIEWS_PER_POLL && fifo_pop(&shard->barred_to_review, &record); count++) {
		struct hnb *hnb = pool_find(&shard->hnbs, *BYTES_AS(handle_t, record));

		if (hnb && hnb_is_barred(hnb))
			admission_review_hnb(shard, hnb);
	}
	return count;
}
