/* The RANAP on a connection: what the gateway reads, changes and passes on. */
#include "iuh/connection.h"

#include "base/counters.h"
#include "codec/nas.h"
#include "codec/ranap_initial.h"
#include "iuh/admission.h"
#include "iuh/bearer.h"
#include "iuh/facts.h"
#include "iuh/mobility.h"
#include "iuh/redirect.h"
#include "iuh/trace.h"

static bool is_home(const struct shard *shard, const struct ue *ue, enum cn_domain domain,
		    plmn_t plmn)
{
	return plmn == PLMN_NONE || plmn == shard->config->gateway.plmn ||
	       plmn == ue->hnb->cell.area.plmn ||
	       pool_nodes_serving(&shard->config->iu.pools[domain], plmn);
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
		.emergency = nas->emergency || (connect->emergency && !nas->ordinary_service),
	};

	if (connect->has_selector) {
		routing.nri = connect->routing_parameter;
		routing.has_nri = connect->routing_basis <= RUA_BASIS_TMSI_OF_SAME_PLMN;
		routing.paging_response |= connect->routing_basis == RUA_BASIS_IMSI_PAGED;
	}
	return routing;
}

/* A UE that was not registered is judged by what its first message says. */
static void admit_unregistered(const struct shard *shard, struct ue *ue,
			       const struct ranap_initial *initial, const struct nas_summary *nas)
{
	ue->imsi = nas->imsi;
	ue->registration.csg_capable = initial->has_csg;
	ue->admission = ue_admission(shard, ue->hnb, ue->imsi, initial->has_csg);
	if (ue->admission == REFUSE)
		ue->admission = ADMIT_FOR_EMERGENCY;
}

bool connection_open(struct shard *shard, struct ue *ue, const struct rua_message *connect,
		     enum cause *cause)
{
	struct ranap_initial initial = {.selected_plmn = PLMN_NONE};
	struct bytes ranap = connect->ranap;
	struct pdu pdu;
	WRITER(out, RANAP_MAX_SIZE + RANAP_INITIAL_GROWTH);

	/* Any other first message is the core's to judge. */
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
	if (!routing.emergency && !admission_allows_connection(ue, &initial))
		return false;
	*cause = CAUSE_PROCESSING_OVERLOAD;
	if (!hnb_may_connect(shard, ue->hnb, routing.emergency))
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
	facts_note_registration(connection, nas.registration);
	if (ue_ends_when_idle(ue) && ue->announced)
		ue_announce(shard, ue, false);
	return true;
}

/* The common procedures end at the gateway, even when they are slipped into a connection. */
bool connection_may_carry(struct bytes ranap)
{
	int procedure = ranap_initiates(ranap);

	if (ranap.len && ranap.len <= RANAP_MAX_SIZE && procedure != RANAP_RESET &&
	    procedure != RANAP_RESET_RESOURCE && procedure != RANAP_OVERLOAD)
		return true;
	COUNT(ranap_not_relayable);
	return false;
}

/*
 * Whether a DIRECT TRANSFER carries a CM SERVICE REQUEST for an emergency (TS 24.008 9.2.9). That
 * is short and in the first IE, so one octet rules out nearly all other messages without decoding.
 */
static bool asks_for_emergency(struct bytes ranap)
{
	enum {
		MESSAGE_TYPE_OFFSET = 13,
		MESSAGE_TYPE_MASK = 0x3f,
		CM_SERVICE_REQUEST = 0x24
	};
	struct pdu pdu;

	if (ranap.len <= MESSAGE_TYPE_OFFSET ||
	    (ranap.data[MESSAGE_TYPE_OFFSET] & MESSAGE_TYPE_MASK) != CM_SERVICE_REQUEST ||
	    !pdu_decode(ranap, &pdu))
		return false;

	struct aper in = pdu_find(&pdu, RANAP_IE_NAS_PDU);
	return nas_summarise(aper_open(&in)).emergency;
}

bool connection_uplink(struct shard *shard, struct connection *connection, struct bytes ranap)
{
	if (ranap_initiates(ranap) == RANAP_DIRECT_TRANSFER) {
		if (connection->domain == DOMAIN_CS && asks_for_emergency(ranap))
			connection->emergency = true;
		return connection_send(shard, connection, ranap);
	}
	if (hand_in_has_crossed(connection, ranap))
		return true;
	facts_note(shard, connection, ranap);
	if (connection->hand_in && hand_in_intercept(shard, connection, ranap))
		return true;
	if (ranap_initiates(ranap) == RANAP_RELOCATION_CANCEL)
		rab_end_forwarding(shard, connection);
	if (ranap_is(ranap, PDU_OUTCOME, RANAP_RAB_ASSIGNMENT) &&
	    connection_relays_bearers(shard, connection))
		return rab_relay_response(shard, connection, ranap);
	return connection_send(shard, connection, ranap);
}

void connection_send_to_hnb(struct shard *shard, const struct connection *connection,
			    struct bytes ranap)
{
	COUNT(ranap_downlink);
	hnb_send_rua(shard, connection->ue->hnb, RUA_DIRECT_TRANSFER,
		     &(struct rua_message){.domain = connection->domain,
					   .context_id = ue_context_id(connection->ue),
					   .ranap = ranap});
}

/* False if the UE has been de-registered for it. */
static bool check_common_id(struct shard *shard, struct connection *connection,
			    struct bytes common_id)
{
	struct pdu pdu;
	imsi_t imsi = pdu_decode(common_id, &pdu) ? ranap_read_imsi(&pdu) : 0;

	return !imsi || (admission_confirm_imsi(shard, connection->ue, imsi) && connection->ue);
}

static bool names_core_ends(const struct connection *connection, struct bytes ranap)
{
	return ranap_initiates(ranap) == RANAP_RAB_ASSIGNMENT ||
	       (connection->domain == DOMAIN_PS &&
		(ranap_initiates(ranap) == RANAP_SRNS_DATA_FORWARD ||
		 ranap_is(ranap, PDU_SUCCESSFUL, RANAP_RELOCATION_PREPARATION)));
}

void connection_downlink(struct shard *shard, struct connection *connection, struct bytes ranap)
{
	int procedure = ranap_initiates(ranap);

	if (!connection_may_carry(ranap))
		return;
	if (procedure == RANAP_DIRECT_TRANSFER && connection->redirect &&
	    redirect_intercept(shard, connection, ranap))
		return;
	if (procedure == RANAP_COMMON_ID && !check_common_id(shard, connection, ranap))
		return;
	if (procedure == RANAP_IU_RELEASE && connection->hand_in != HAND_IN_REFUSED)
		hand_in_give_up(shard, connection, "IU RELEASE COMMAND");
	facts_note(shard, connection, ranap);
	if (procedure == RANAP_DIRECT_TRANSFER || !names_core_ends(connection, ranap) ||
	    !connection_relays_bearers(shard, connection))
		connection_send_to_hnb(shard, connection, ranap);
	else if (!rab_relay_request(shard, connection, ranap))
		connection_fail(shard, connection, RUA_NETWORK_RELEASE);
}

void connection_attach(struct shard *shard, struct connection *connection, struct ue *ue)
{
	DEBUG_ASSERT(pool_holds(&shard->ues, ue) && !connection->ue);
	connection->ue = ue;
	connection->charged_hnb = pool_handle(ue->hnb);
	ue->hnb->connection_count++;
	ue->connections[connection->domain] = connection;
	ue_touch(shard, ue);
}

void connection_disconnect(struct shard *shard, struct connection *connection, enum cause cause)
{
	if (!connection->ue)
		return;
	redirect_give_up(shard, connection);
	hnb_send_rua(shard, connection->ue->hnb, RUA_DISCONNECT,
		     &(struct rua_message){.domain = connection->domain,
					   .context_id = ue_context_id(connection->ue),
					   .cause = cause});
	connection_detach(shard, connection);
}

void connection_detach(struct shard *shard, struct connection *connection)
{
	if (!connection->ue)
		return;
	TRACE(detach, connection);
	redirect_end(connection);
	while (connection->bearers)
		bearer_free(shard, connection->bearers);
	facts_note_end(shard, connection);
	if (connection->emergency && connection->ue->hnb->state == HNB_BARRED)
		admission_review_later(shard, connection->ue->hnb);
	/* After a redirection, its successor has the place. */
	if (connection->ue->connections[connection->domain] == connection)
		connection->ue->connections[connection->domain] = NULL;
	ue_touch(shard, connection->ue);
	connection->imsi = connection->ue->imsi;
	connection->ue = NULL;
}
