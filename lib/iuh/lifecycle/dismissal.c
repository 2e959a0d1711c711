#include "iuh/lifecycle/dismissal.h"

#include "base/counters.h"
#include "iuh/areas.h"
#include "iuh/lifecycle/contexts.h"
#include "iuh/output/hnb.h"

enum {
	BACKOFF_LEAST = 30,
	BACKOFF_SPREAD = 90,
};

unsigned registration_backoff(struct shard *shard)
{
	return BACKOFF_LEAST + random_below(&shard->random, BACKOFF_SPREAD);
}

void registration_end(struct shard *shard, struct hnb *hnb)
{
	if (hnb_is_registered(hnb) || hnb->state == HNB_REGISTERING)
		TELL_DIRECTORY(shard, release_cell, NO_BYTES, pool_handle(hnb),
			       cell_key(&hnb->cell));
	if (!hnb_is_registered(hnb))
		return;
	while (!TAILQ_EMPTY(&hnb->ues))
		ue_free(shard, TAILQ_FIRST(&hnb->ues), "its HNB's registration has ended");
	broadcast_note_leaving(shard, hnb);
	areas_leave(&shard->areas, hnb);
	hnb_end_iurh(shard, hnb);
	COUNT_BY(hnbs, -1);
}

void registration_dismiss(struct shard *shard, struct hnb *hnb, enum cause cause, unsigned backoff,
			  const char *reason)
{
	WRITER(out, 64);

	COUNT(hnbs_dismissed);
	HNB_LOG(INFO, hnb, "de-registered: %s", reason);
	hnb_note_refusal(shard, hnb, 0, reason);
	registration_end(shard, hnb);
	hnb_send(shard, hnb, PPID_HNBAP, hnbap_encode_hnb_deregister(&out, cause, backoff));
	hnb_enter(shard, hnb, HNB_CLOSING, reason);
}

void registration_cut_off(struct shard *shard, struct hnb *hnb, const char *reason)
{
	const struct hnb *iurh = pool_find(&shard->hnbs, hnb->iurh);

	shard->transport->discard(hnb->association);
	if (iurh)
		shard->transport->discard(iurh->association);
	if (hnb->state == HNB_CLOSING)
		return;
	COUNT(hnbs_cut_off);
	HNB_LOG(INFO, hnb, "dropped: %s", reason);
	hnb_note_refusal(shard, hnb, 0, reason);
	registration_end(shard, hnb);
	hnb_enter(shard, hnb, HNB_CLOSING, reason);
}

void registration_replaced(struct shard *shard, handle_t handle)
{
	struct hnb *hnb = pool_find(&shard->hnbs, handle);

	/* In any other state, the registration that is meant has ended already. */
	if (!hnb || !hnb_is_registered(hnb))
		return;
	COUNT(hnb_replacements);
	registration_dismiss(shard, hnb, HNBAP_UNSPECIFIED, 0,
			     "replaced by a new registration of its identity");
}
