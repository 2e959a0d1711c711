#include "iuh/procedures/hnb_registration.h"

#include "base/counters.h"
#include "iuh/admission.h"
#include "iuh/areas.h"
#include "iuh/credentials.h"
#include "iuh/lifecycle/dismissal.h"
#include "iuh/output/hnb.h"
#include "iuh/policy/address_reuse.h"
#include "iuh/policy/hnb_review.h"

#include <stdlib.h>

static void reject_hnb(struct shard *shard, struct hnb *hnb, enum cause cause, const char *reason)
{
	WRITER(out, 64);

	hnb_note_refusal(shard, hnb, 0, reason);
	hnb_send(shard, hnb, PPID_HNBAP,
		 hnbap_encode_hnb_reject(&out, cause, registration_backoff(shard), NULL));
	hnb_enter(shard, hnb, HNB_CLOSING, reason);
	COUNT(hnb_rejections);
	HNB_LOG(WARNING, hnb, "rejected: %s", reason);
}

static void claim_cell(struct shard *shard, struct hnb *hnb)
{
	const struct cell_claim claim = {hnb_as_neighbour(hnb), hnb->cell.area,
					 hnb->cell.cell_fach_mobility, hnb->peer.address.family};
	hnb_enter(shard, hnb, HNB_REGISTERING, "HNB REGISTER REQUEST");
	TELL_DIRECTORY(shard, claim_cell, hnb_identity(hnb), pool_handle(hnb), claim);
}

static bool is_turned_away(const struct shard *shard)
{
	return shard->refuses_hnbs || shard->mode != SHARD_SERVING;
}

static void turn_away(struct shard *shard, struct hnb *hnb)
{
	COUNT(overload_refused_hnbs);
	reject_hnb(shard, hnb, HNBAP_OVERLOAD,
		   shard->mode == SHARD_SERVING ? "the gateway is overloaded"
						: "the gateway is draining");
}

static void decide(struct shard *shard, struct hnb *hnb)
{
	struct refusal refusal = hnb_admission(shard, hnb);

	if (refusal.reason) {
		COUNT(hnbs_unauthorised);
		reject_hnb(shard, hnb, refusal.cause, refusal.reason);
	} else if (is_turned_away(shard)) {
		turn_away(shard, hnb);
	} else {
		claim_cell(shard, hnb);
	}
}

/* The AAA servers are asked only about an HNB in a tunnel, and their entry may map its name. */
void registration_proceed(struct shard *shard, struct hnb *hnb)
{
	if (credentials_await_tunnel(shard, hnb))
		hnb_enter(shard, hnb, HNB_AWAITING_TUNNEL, "its tunnel is not known");
	else if (credentials_await_entry(shard, hnb))
		hnb_enter(shard, hnb, HNB_AWAITING_AAA, "the access lists do not name it");
	else if (credentials_await_other_tunnel(shard, hnb))
		hnb_enter(shard, hnb, HNB_AWAITING_TUNNEL, "its tunnel has another name");
	else
		decide(shard, hnb);
}

/* TS 25.469 8.2.4: a new request overrides the old registration. The HNB may have rebooted. */
void registration_request(struct shard *shard, struct hnb *hnb, const struct hnbap_message *request)
{
	registration_end(shard, hnb);
	credentials_forget(shard, hnb);
	free(hnb->identity);
	hnb->identity = must_copy(request->hnb_identity.data, request->hnb_identity.len);
	hnb->identity_len = request->hnb_identity.len;
	hnb->cell = request->cell;
	if (config_uses_radius(shard->config) && is_turned_away(shard))
		turn_away(shard, hnb);
	else
		registration_proceed(shard, hnb);
}

static void accept_hnb(struct shard *shard, struct hnb *hnb, struct srnti_prefix prefix)
{
	const struct config *config = shard->config;
	struct hnb_acceptance acceptance = {config->gateway.rnc_id, config->user_plane.mux_port,
					    .prefix = prefix};
	WRITER(out, 64);

	if (config->mobility.iurh == IURH_BY_GATEWAY)
		acceptance.iurh_address =
			port_address(&config->ports[PORT_ACCESS], hnb->peer.address.family, 0);
	hnb_enter(shard, hnb, HNB_REGISTERED, "the directory has granted its cell");
	hnb->prefix = prefix;
	areas_join(&shard->areas, hnb);
	broadcast_note_served(shard, hnb);
	hnb_send(shard, hnb, PPID_HNBAP, hnbap_encode_hnb_accept(&out, &acceptance));
	hnb->kpis.registrations++;
	COUNT(hnbs);
	COUNT(hnb_registrations);
	HNB_LOG(INFO, hnb, "registered cell %s/%u", plmn_text(hnb->cell.area.plmn).chars,
		hnb->cell.id);
	address_reuse_release_calls(shard, hnb);
	admission_review_hnb(shard, hnb); /* the lists may have changed since it asked */
}

void registration_conclude(struct shard *shard, const struct claim_result *result)
{
	struct hnb *hnb = pool_find(&shard->hnbs, result->hnb);

	if (!hnb || hnb->state != HNB_REGISTERING)
		return;
	if (result->outcome == CLAIM_GRANTED)
		accept_hnb(shard, hnb, result->prefix);
	else if (result->outcome == CLAIM_CELL_IN_USE)
		reject_hnb(shard, hnb, HNBAP_HNB_PARAMETER_MISMATCH,
			   "another HNB has its cell identity");
	else
		reject_hnb(shard, hnb, HNBAP_OVERLOAD, "the gateway holds limits.hnbs already");
}
