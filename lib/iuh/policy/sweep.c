#include "iuh/policy/sweep.h"

#include "iuh/areas.h"
#include "iuh/lifecycle/dismissal.h"
#include "iuh/policy/hnb_review.h"
#include "iuh/policy/ue_review.h"

enum {
	REVIEWS_PER_POLL = 16,
};

/* A drain dismisses one HNB a millisecond. */
static bool is_to_be_dismissed(const struct shard *shard, const struct hnb *hnb)
{
	return shard->mode == SHARD_STOPPING ||
	       (shard->mode == SHARD_DRAINING && !hnb->connection_count &&
		shard->dismissed_at != shard->now);
}

static void visit(struct shard *shard, struct hnb *hnb)
{
	if (hnb_is_registered(hnb) && is_to_be_dismissed(shard, hnb)) {
		shard->dismissed_at = shard->now;
		registration_dismiss(shard, hnb, HNBAP_OVERLOAD, registration_backoff(shard),
				     shard->mode == SHARD_STOPPING ? "the gateway is stopping"
								   : "the gateway is draining");
	} else if (hnb_is_registered(hnb) && shard->review_left) {
		broadcast_note_served(shard, hnb); /* a reload may have asked for that */
		admission_review_hnb(shard, hnb);
	} else if ((hnb->state == HNB_UNREGISTERED || hnb_awaits_radius(hnb)) &&
		   shard->mode == SHARD_STOPPING) {
		hnb_enter(shard, hnb, HNB_CLOSING, "the gateway is stopping");
	}
}

unsigned sweep_run(struct shard *shard)
{
	unsigned steps = shard_job_steps(shard, REVIEWS_PER_POLL);
	unsigned work = MIN(shard->review_left, steps);
	unsigned visits = shard->mode == SHARD_SERVING ? work : MIN(shard->hnbs.touched, steps);

	for (unsigned i = 0; i < visits; i++) {
		shard->review_next =
			(shard->review_next ? shard->review_next : shard->hnbs.touched) - 1;
		if (pool_at(&shard->hnbs, shard->review_next))
			visit(shard, pool_at(&shard->hnbs, shard->review_next));
		shard->review_left -= shard->review_left > 0;
	}
	return work + (shard->mode == SHARD_STOPPING && shard->dismissed_at == shard->now) +
	       admission_end_grace_times(shard) + admission_review_barred(shard);
}
