#include "iuh/relay/relay.h"

#include "base/counters.h"
#include "iuh/bearer.h"
#include "iuh/facts.h"
#include "iuh/lifecycle/release.h"
#include "iuh/nas_kpis.h"
#include "iuh/output/hnb.h"
#include "iuh/output/sccp.h"
#include "iuh/policy/ue_review.h"
#include "iuh/relay/hand_in.h"
#include "iuh/relay/rab_messages.h"
#include "iuh/relay/redirect.h"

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
		if (connection->domain == DOMAIN_CS && asks_for_emergency(ranap)) {
			connection->emergency = true;
			NOTE_CHANGE(shard, connection, connection);
		}
		kpis_follow_call(shard, connection, ranap);
		return connection_send(shard, connection, ranap);
	}
	NOTE_CHANGE(shard, ue, connection->ue);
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

/* Checks the IMSI in a COMMON ID. Returns false if the UE has been de-registered for it. */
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
	if (procedure != RANAP_DIRECT_TRANSFER || connection->redirect)
		NOTE_CHANGE(shard, ue, connection->ue);
	if (procedure == RANAP_DIRECT_TRANSFER && connection->redirect &&
	    redirect_intercept(shard, connection, ranap))
		return;
	if (procedure == RANAP_COMMON_ID && !check_common_id(shard, connection, ranap))
		return;
	if (procedure == RANAP_IU_RELEASE && connection->hand_in != HAND_IN_REFUSED)
		hand_in_give_up(shard, connection, "IU RELEASE COMMAND");
	facts_note(shard, connection, ranap);
	if (procedure == RANAP_DIRECT_TRANSFER || !names_core_ends(connection, ranap))
		connection_send_to_hnb(shard, connection, ranap);
	else if (!rab_relay_request(shard, connection, ranap))
		connection_fail(shard, connection, RUA_NETWORK_RELEASE);
}
