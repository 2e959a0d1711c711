#include "iuh/procedures/radius_answers.h"

#include "iuh/credentials.h"
#include "iuh/lifecycle/dismissal.h"
#include "iuh/policy/hnb_review.h"
#include "iuh/procedures/hnb_registration.h"

/*
 * A registered HNB has asked because it was taken over from an earlier process. Its address may be
 * another's by now, so it is cut off, and not told. Returns whether it stays.
 */
static bool confirm_tunnel(struct shard *shard, struct hnb *hnb)
{
	const char *doubt = credentials_doubt(shard, hnb);
	bool may_yet_be_mapped = credentials_of(shard, hnb)->tunnel_name &&
				 credentials_lack_answer(shard, hnb) &&
				 !shard_find_rule(shard, hnb_identity(hnb));

	if (!doubt || may_yet_be_mapped)
		return true;
	registration_cut_off(shard, hnb, doubt);
	return false;
}

void radius_on_tunnel(struct shard *shard, const struct tunnel_answer *answer, struct bytes name)
{
	struct hnb *hnb = pool_find(&shard->hnbs, answer->hnb);

	if (!hnb || credentials_of(shard, hnb)->tunnel_inquiry != INQUIRY_OPEN ||
	    !ip_equal(answer->address, hnb->peer.address))
		return;
	credentials_note_tunnel(shard, hnb, answer->tunnel, name);
	if (hnb->state == HNB_AWAITING_TUNNEL)
		registration_proceed(shard, hnb);
	else if (hnb_is_registered(hnb))
		confirm_tunnel(shard, hnb);
}

void radius_on_entry(struct shard *shard, const struct entry_answer *answer, struct bytes identity)
{
	struct hnb *hnb = pool_find(&shard->hnbs, answer->hnb);
	struct credentials *credentials = hnb ? credentials_of(shard, hnb) : NULL;

	if (!hnb || credentials->entry_inquiry == INQUIRY_NOT_MADE ||
	    !bytes_equal(identity, hnb_identity(hnb)))
		return;

	bool has_lacked_answer = credentials_lack_answer(shard, hnb);
	credentials->entry_inquiry = INQUIRY_ANSWERED;
	credentials->entry_outcome = answer->outcome;
	if (hnb->state == HNB_AWAITING_AAA)
		registration_proceed(shard, hnb);
	else if (hnb_is_registered(hnb) && (!has_lacked_answer || confirm_tunnel(shard, hnb)))
		admission_review_hnb(shard, hnb);
}

/* An HNB that still waits may be the address's new holder, so it only has to find its tunnel anew.
 */
void radius_on_tunnel_ended(struct shard *shard, const struct tunnel_ended *ended)
{
	for (struct hnb *hnb; (hnb = hnb_in_tunnel(shard, ended->tunnel));) {
		credentials_forget_tunnel(shard, hnb);
		if (!hnb_awaits_radius(hnb))
			registration_cut_off(shard, hnb, "its tunnel has ended");
	}
}
