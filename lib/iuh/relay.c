/* The RANAP on a connection: what the gateway reads, changes and passes on. */
#include "iuh/connection.h"

#include "base/counters.h"
#include "codec/nas.h"
#include "codec/ranap_initial.h"
#include "iuh/bearer.h"
#include "iuh/redirect.h"

static bool is_home(const struct shard *shard, const struct ue *ue, enum cn_domain domain,
		    plmn_t plmn)
{
	return plmn == PLMN_NONE || plmn == shard->config->gateway.plmn ||
	       plmn == ue->hnb->cell.area.plmn ||
	       pool_nodes_serving(&shard->config->iu.pools[domain], plmn);
}

/* TS 23.236 4.4: the NRI comes from the UE's node selector, and only without one from its NAS
 * message. */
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
		.paging_response = nas->paging_response,
		.emergency = connect->emergency || nas->emergency,
	};

	if (connect->has_selector) {
		routing.nri = connect->routing_parameter;
		routing.has_nri = connect->routing_basis <= RUA_BASIS_TMSI_OF_SAME_PLMN;
		routing.paging_response |= connect->routing_basis == RUA_BASIS_IMSI_PAGED;
	}
	return routing;
}

bool connection_open(struct shard *shard, struct ue *ue, const struct rua_message *connect)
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

	if (is_initial) {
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
		redirect_begin(shard, connection, connect->ranap);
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

static bool concerns_relayed_rabs(const struct shard *shard, const struct connection *connection,
				  struct bytes ranap, enum pdu_type type)
{
	return ranap_is(ranap, type, RANAP_RAB_ASSIGNMENT) &&
	       shard->config->user_plane.modes[connection->domain] == BEARERS_RELAYED;
}

bool connection_uplink(struct shard *shard, struct connection *connection, struct bytes ranap)
{
	if (concerns_relayed_rabs(shard, connection, ranap, PDU_OUTCOME))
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

static void learn_imsi(struct ue *ue, struct bytes common_id)
{
	struct pdu pdu;
	imsi_t imsi = pdu_decode(common_id, &pdu) ? ranap_read_imsi(&pdu) : 0;

	if (imsi)
		ue->imsi = imsi;
}

void connection_downlink(struct shard *shard, struct connection *connection, struct bytes ranap)
{
	int procedure = ranap_initiates(ranap);

	if (!connection_may_carry(ranap))
		return;
	if (procedure == RANAP_DIRECT_TRANSFER && connection->redirect &&
	    redirect_intercept(shard, connection, ranap))
		return;
	if (procedure == RANAP_COMMON_ID)
		learn_imsi(connection->ue, ranap);
	if (!concerns_relayed_rabs(shard, connection, ranap, PDU_INITIATING))
		connection_send_to_hnb(shard, connection, ranap);
	else if (!rab_relay_request(shard, connection, ranap))
		connection_fail(shard, connection, RUA_NETWORK_RELEASE);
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
	redirect_end(connection);
	while (connection->bearers)
		bearer_free(shard, connection->bearers);
	ue_touch(shard, connection->ue);
	connection->ue->connections[connection->domain] = NULL;
	connection->ue = NULL;
}
