#include "iu/input/m3ua.h"

#include "iu/control/activation.h"
#include "iu/control/availability.h"
#include "iu/control/link_life.h"
#include "iu/input/connections.h"
#include "iu/input/ipsp.h"
#include "iu/output/m3ua.h"

static void on_registration_result(struct iu *iu, struct link *link,
				   const struct m3ua_message *message)
{
	struct bytes result = m3ua_find(message->parameters, M3UA_TAG_REGISTRATION_RESULT);
	uint32_t status = UINT32_MAX;

	m3ua_find_u32(result, M3UA_TAG_REGISTRATION_STATUS, &status);
	link->has_routing_context =
		(status == M3UA_REGISTERED || status == M3UA_ALREADY_REGISTERED) &&
		m3ua_find_u32(result, M3UA_TAG_ROUTING_CONTEXT, &link->routing_context);
	if (link->has_routing_context)
		link_enter(iu, link, LINK_INACTIVE, "REG RSP");
	else
		LINK_LOG(ERROR, link,
			 "the peer refuses the routing key (status %u): allow dynamic registration "
			 "there, or set routing_context",
			 status);
}

static void on_error(struct iu *iu, struct link *link, const struct m3ua_message *message)
{
	uint32_t code = 0;

	COUNT(m3ua_errors_received);
	m3ua_find_u32(message->parameters, M3UA_TAG_ERROR_CODE, &code);
	LINK_LOG(WARNING, link, "the peer reports '%s' while the link is %s", m3ua_error_name(code),
		 link_state_name(link->state));
	/* A peer without routing key management has its routing configured. */
	if (link->state == LINK_REGISTERING &&
	    (code == M3UA_UNSUPPORTED_CLASS || code == M3UA_UNSUPPORTED_TYPE))
		link_enter(iu, link, LINK_INACTIVE, "the peer has no routing key management");
}

static void on_notify(struct iu *iu, struct link *link, const struct m3ua_message *message)
{
	uint32_t status = 0;

	m3ua_find_u32(message->parameters, M3UA_TAG_STATUS, &status);
	if (status == M3UA_ALTERNATE_ASP_ACTIVE && link_is_active_at_peer(link)) {
		link_fall_back(iu, link, LINK_DISPLACED, "another ASP has taken over");
	} else if (status == M3UA_AS_PENDING && link_is_wanted(link) &&
		   (link->state == LINK_INACTIVE || link->state == LINK_DISPLACED)) {
		/* The peer has lost the active ASP, perhaps before we have noticed. */
		link_activate(iu, link);
	}
}

static void on_network_status(struct iu *iu, struct link *link, const struct m3ua_message *message)
{
	struct bytes affected = m3ua_find(message->parameters, M3UA_TAG_AFFECTED_POINT_CODE);

	if (!asp_check_network(link, message))
		return;
	if (affected.len < AFFECTED_SIZE) {
		COUNT(m3ua_malformed);
		asp_reject(link, M3UA_MISSING_PARAMETER, message);
	} else if (message->type == M3UA_DAUD) {
		asp_answer_audit(iu, link, affected);
	} else {
		nodes_handle_network_status(iu, link, message);
	}
}

static void on_acknowledgement(struct iu *iu, struct link *link, const struct m3ua_message *message)
{
	bool dynamic = link->config->routing_context.mode == ROUTING_CONTEXT_DYNAMIC;

	if (message->type == M3UA_ASPUP_ACK && link->state == LINK_STARTING)
		link_enter(iu, link, dynamic ? LINK_REGISTERING : LINK_INACTIVE, "ASP Up Ack");
	else if (message->type == M3UA_REG_RSP && link->state == LINK_REGISTERING)
		on_registration_result(iu, link, message);
	else if (message->type == M3UA_ASPAC_ACK && link->state == LINK_ACTIVATING)
		link_become_active(iu, link);
	else if (message->type == M3UA_ASPIA_ACK && link_is_active_at_peer(link))
		link_fall_back(iu, link, LINK_INACTIVE, "the peer has made it inactive");
	else if (message->type == M3UA_ASPIA_ACK && link->state == LINK_DEACTIVATING)
		link_enter(iu, link, iu->stopping ? LINK_LEAVING : LINK_INACTIVE,
			   "ASP Inactive Ack");
	else if (message->type == M3UA_ASPDN_ACK && link->state == LINK_LEAVING)
		iu->host.transport->close(link->association);
	else if (message->type == M3UA_ASPDN_ACK && link->state > LINK_STARTING)
		link_fall_back(iu, link, LINK_STARTING, "the peer has taken it down");
}

static bool is_known_class(enum m3ua_type type)
{
	return type >> 8 <= M3UA_ASPAC >> 8 || type >> 8 == M3UA_REG_REQ >> 8;
}

void asp_receive(struct iu *iu, struct link *link, const struct m3ua_message *message)
{
	switch (message->type) {
	case M3UA_ASPUP_ACK:
	case M3UA_ASPDN_ACK:
	case M3UA_ASPAC_ACK:
	case M3UA_ASPIA_ACK:
	case M3UA_BEAT_ACK:
	case M3UA_REG_RSP:
		on_acknowledgement(iu, link, message);
		break;
	case M3UA_ERR:
		on_error(iu, link, message);
		break;
	case M3UA_NTFY:
		on_notify(iu, link, message);
		break;
	case M3UA_BEAT:
		asp_acknowledge(link, M3UA_BEAT_ACK, message->parameters);
		break;
	case M3UA_ASPUP:
		ipsp_on_up(iu, link);
		break;
	case M3UA_ASPAC:
		ipsp_on_active(iu, link, message);
		break;
	case M3UA_ASPIA:
		asp_acknowledge(link, M3UA_ASPIA_ACK, message->parameters);
		ipsp_on_withdrawal(iu, link, false);
		break;
	case M3UA_ASPDN:
		asp_acknowledge(link, M3UA_ASPDN_ACK, NO_BYTES);
		ipsp_on_withdrawal(iu, link, true);
		break;
	case M3UA_DAUD:
	case M3UA_DUNA:
	case M3UA_DAVA:
	case M3UA_DRST:
	case M3UA_SCON:
	case M3UA_DUPU:
		on_network_status(iu, link, message);
		break;
	default:
		COUNT(m3ua_malformed);
		asp_reject(link,
			   is_known_class(message->type) ? M3UA_UNSUPPORTED_TYPE
							 : M3UA_UNSUPPORTED_CLASS,
			   message);
	}
}

static void receive_data(struct iu *iu, struct link *link, const struct m3ua_message *message)
{
	struct mtp_transfer transfer;

	if (!m3ua_find_transfer(message, &transfer)) {
		COUNT(m3ua_malformed);
		asp_reject(link, M3UA_MISSING_PARAMETER, message);
	} else if (transfer.dpc != iu->config->iu.point_code ||
		   transfer.service != M3UA_SERVICE_SCCP) {
		COUNT(not_for_gateway);
	} else if (asp_check_network(link, message)) {
		/* Data is taken in any state, as its stream can overtake the ASP Active Ack. */
		COUNT(iu_messages_received);
		link->received++;
		connections_receive(
			iu,
			&(struct origin_point){transfer.opc, link_index(iu, link), transfer.sls},
			transfer.data);
	}
}

void iu_link_receive(struct iu *iu, unsigned index, struct bytes bytes)
{
	struct link *link = &iu->links[index];
	struct m3ua_message message;
	enum m3ua_error error = m3ua_decode(bytes, &message);

	/* Any message shows that the peer is alive. */
	if (link_is_settled(link))
		link->unanswered = 0;
	if (error) {
		COUNT(m3ua_malformed);
		if (message.type != M3UA_ERR)
			asp_reject(link, error, &message);
	} else if (message.type == M3UA_DATA) {
		receive_data(iu, link, &message);
	} else {
		asp_receive(iu, link, &message);
	}
}
