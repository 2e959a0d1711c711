/* HNB registration (TS 25.469 8.2). Identities and cells span shards, so the directory decides. */
#include "iuh/hnb.h"

#include "base/counters.h"
#include "iuh/paging.h"
#include "iuh/ue.h"

#include <stdlib.h>

/* Seconds. The spread keeps HNBs that were refused together from returning together. */
enum {
	BACKOFF_LEAST = 30,
	BACKOFF_SPREAD = 90,
};

static void tell_directory(struct shard *shard, const struct hnb *hnb, enum message_type type,
			   struct bytes payload)
{
	message_send(&shard->to_core,
		     &(struct message){.type = type,
				       .handle = pool_handle(hnb),
				       .cell = cell_key(&hnb->cell)},
		     payload);
}

void registration_end(struct shard *shard, struct hnb *hnb)
{
	if (hnb->state == HNB_REGISTERED || hnb->state == HNB_REGISTERING)
		tell_directory(shard, hnb, MESSAGE_YIELD_CELL, NO_BYTES);
	if (hnb->state != HNB_REGISTERED)
		return;
	while (!TAILQ_EMPTY(&hnb->ues))
		ue_free(shard, TAILQ_FIRST(&hnb->ues));
	paging_leave(&shard->paging, hnb);
	COUNT_BY(hnbs, -1);
}

/* 8.2.4: a new request overrides the old registration, as after a reboot that SCTP did not show. */
void registration_request(struct shard *shard, struct hnb *hnb, const struct hnbap_message *request)
{
	registration_end(shard, hnb);
	free(hnb->identity);
	hnb->identity = must_copy(request->hnb_identity.data, request->hnb_identity.len);
	hnb->identity_len = request->hnb_identity.len;
	hnb->cell = request->cell;
	hnb_enter(shard, hnb, HNB_REGISTERING);
	tell_directory(shard, hnb, MESSAGE_CLAIM_CELL, hnb_identity(hnb));
}

static void accept_hnb(struct shard *shard, struct hnb *hnb)
{
	WRITER(out, 64);

	hnb_enter(shard, hnb, HNB_REGISTERED);
	paging_join(&shard->paging, hnb);
	hnb_send(shard, hnb, PPID_HNBAP,
		 hnbap_encode_hnb_accept(&out, shard->config->gateway.rnc_id,
					 shard->config->user_plane.mux_port));
	COUNT(hnbs);
	COUNT(hnb_registrations);
	HNB_LOG(INFO, hnb, "registered cell %s/%u", plmn_text(hnb->cell.area.plmn).chars,
		hnb->cell.id);
}

static void reject_hnb(struct shard *shard, struct hnb *hnb, enum cause cause, const char *reason)
{
	unsigned backoff = BACKOFF_LEAST + random_below(&shard->random, BACKOFF_SPREAD);
	WRITER(out, 64);

	hnb->last_refusal = reason;
	hnb_send(shard, hnb, PPID_HNBAP, hnbap_encode_hnb_reject(&out, cause, backoff, NULL));
	hnb_enter(shard, hnb, HNB_CLOSING);
	COUNT(hnb_rejections);
	HNB_LOG(WARNING, hnb, "rejected: %s", reason);
}

static void evict(struct shard *shard, struct hnb *hnb)
{
	WRITER(out, 64);

	COUNT(hnb_replacements);
	HNB_LOG(INFO, hnb, "replaced by a new registration of its identity");
	registration_end(shard, hnb);
	hnb_send(shard, hnb, PPID_HNBAP, hnbap_encode_hnb_deregister(&out, HNBAP_UNSPECIFIED, 0));
	hnb_enter(shard, hnb, HNB_CLOSING);
}

void registration_handle_message(struct shard *shard, const struct message *message)
{
	struct hnb *hnb = pool_find(&shard->hnbs, message->handle);

	if (!hnb)
		return;
	if (message->type == MESSAGE_EVICT) {
		/* In any other state, the registration that is meant has ended already. */
		if (hnb->state == HNB_REGISTERED)
			evict(shard, hnb);
		return;
	}
	if (message->claim == CLAIM_GRANTED)
		accept_hnb(shard, hnb);
	else if (message->claim == CLAIM_CELL_IN_USE)
		reject_hnb(shard, hnb, HNBAP_HNB_PARAMETER_MISMATCH,
			   "another HNB has its cell identity");
	else
		reject_hnb(shard, hnb, HNBAP_OVERLOAD, "the gateway holds limits.hnbs already");
	hnb_resume(shard, hnb);
}
