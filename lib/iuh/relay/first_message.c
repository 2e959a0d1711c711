#include "iuh/relay/first_message.h"

#include "base/counters.h"
#include "iuh/lifecycle/redirect_state.h"
#include "iuh/lifecycle/setup.h"
#include "iuh/nas_kpis.h"
#include "iuh/policy/overload.h"
#include "iuh/policy/ue_review.h"

static bool is_home(const struct shard *shard, const struct ue *ue, enum cn_domain domain,
		    plmn_t plmn)
{
	return plmn == PLMN_NONE || plmn == shard->config->gateway.plmn ||
	       plmn == ue->hnb->cell.area.plmn ||
	       nodes_serving(&shard->config->iu.pools[domain], plmn);
}

/* TS 23.236 4.4: the NRI is from the UE's node selector, or without one from its NAS message. */
static struct routing routing_of(const struct shard *shard, const struct ue *ue,
				 const struct rua_message *connect, const struct nas_summary *nas)
{
	struct routing routing = {
		.domain = connect->domain,
		.plmn = PLMN_NONE,
		.imsi = nas->imsi ? nas->imsi : ue->imsi,
		.tmsi = nas->tmsi,
		.has_tmsi = nas->has_tmsi,
		.nri = nas->nri,
		.has_nri = nas->has_nri && is_home(shard, ue, connect->domain, nas->old_plmn),
		.delay_tolerant = nas->low_priority,
		.paging_response = nas->paging_response,
		.emergency = connect_is_emergency(connect, nas),
	};

	if (connect->has_selector) {
		routing.nri = connect->routing_parameter;
		routing.has_nri = connect->routing_basis <= RUA_BASIS_TMSI_OF_SAME_PLMN;
		routing.paging_response |= connect->routing_basis == RUA_BASIS_IMSI_PAGED;
	}
	return routing;
}

/* A UE that was not registered is judged by what its first message says. */
static void admit_unregistered(struct shard *shard, struct ue *ue,
			       const struct ranap_initial *initial, const struct nas_summary *nas)
{
	ue_identify(shard, ue, nas->imsi, "INITIAL UE MESSAGE");
	ue->registration.csg_capable = initial->has_csg;

	enum admission admission = ue_admission(shard, ue->hnb, ue->imsi, initial->has_csg);
	ue_set_admission(shard, ue, admission == REFUSE ? ADMIT_FOR_EMERGENCY : admission,
			 "INITIAL UE MESSAGE");
}

bool connection_open(struct shard *shard, struct ue *ue, const struct rua_message *connect,
		     enum cause *cause)
{
	struct ranap_initial initial = {.selected_plmn = PLMN_NONE};
	struct bytes ranap = connect->ranap;
	struct pdu pdu;
	WRITER(out, RANAP_MAX_SIZE + RANAP_INITIAL_GROWTH);

	/* A first message other than INITIAL UE MESSAGE is passed on unread. */
	bool is_initial = ranap_initiates(ranap) == RANAP_INITIAL_UE_MESSAGE &&
			  pdu_decode(ranap, &pdu) && ranap_decode_initial(&pdu, &initial);
	struct nas_summary nas = nas_summarise(initial.nas);
	struct routing routing = routing_of(shard, ue, connect, &nas);
	struct ranap_initial_changes changes = {
		.rnc = shard_rnc(shard),
		.redirect_attempt = shard->config->iu.pools[connect->domain].shared &&
				    nas.registration && initial.selected_plmn == PLMN_NONE &&
				    !routing.emergency,
	};

	NOTE_CHANGE(shard, ue, ue);
	kpis_note_attempt(ue->hnb, &nas);
	if (!ue->registration.identity.len && !ue->imsi && ue_is_idle(ue))
		admit_unregistered(shard, ue, &initial, &nas);
	*cause = RUA_CONNECT_FAILED;
	/* After a relocation over Iur, the bearers have ends that the gateway was never told of. */
	if (ranap_initiates(ranap) == RANAP_ENHANCED_RELOCATION_COMPLETE &&
	    shard->config->user_plane.modes[connect->domain] == BEARERS_RELAYED) {
		COUNT(ranap_not_relayable);
		return false;
	}
	if (ue->admission == ADMIT_FOR_EMERGENCY)
		admission_review_emergency(shard, ue, nas.imsi, routing.emergency);
	if (!routing.emergency && !admission_allows_connection(shard, ue, &initial))
		return false;
	*cause = CAUSE_PROCESSING_OVERLOAD;
	if (!ue_may_connect(shard, ue, routing.emergency))
		return false;
	if (is_initial) {
		changes.csg = admission_csg_for_core(ue, &initial);
		ranap = ranap_rewrite_initial(&out, &pdu, &changes);
		routing.plmn = initial.selected_plmn;
		routing.id_offset = ranap_connection_id_offset(ranap);
	}
	struct connection *connection = connection_create(shard, ue, &routing, ranap);
	if (!connection)
		return false;
	connection->hnb_connection_id =
		initial.has_connection_id ? initial.connection_id : ue_context_id(ue);
	if (is_initial && changes.redirect_attempt)
		redirect_begin(shard, connection, connect->ranap, changes.csg);
	kpis_await_outcome(connection, &nas);
	if (ue_ends_when_idle(ue) && ue->announced)
		ue_announce(shard, ue, false);
	return true;
}
