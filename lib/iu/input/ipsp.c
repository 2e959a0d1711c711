#include "iu/input/ipsp.h"

#include "iu/control/activation.h"
#include "iu/control/link_life.h"
#include "iu/output/m3ua.h"

void ipsp_on_withdrawal(struct iu *iu, struct link *link, bool is_down)
{
	if (link->state >= LINK_DEACTIVATING)
		return;
	LINK_LOG(WARNING, link, "the peer has sent ASP %s", is_down ? "Down" : "Inactive");
	if (is_down)
		link_enter(iu, link, LINK_PEER_DOWN, "ASP Down");
	else if (link->state >= LINK_INACTIVE)
		link_enter(iu, link, LINK_PEER_WITHDRAWN, "ASP Inactive");
	link->activate_after = iu->now + WITHDRAWAL_WAIT;
	link_stop_carrying(iu, link);
}

void ipsp_on_up(struct iu *iu, struct link *link)
{
	asp_acknowledge(link, M3UA_ASPUP_ACK, NO_BYTES);
	if (link->state == LINK_PEER_DOWN) {
		link->activate_after = 0;
		link_enter(iu, link, LINK_STARTING, "ASP Up");
	} else if (link->state == LINK_ACTIVE) {
		link_enter(iu, link, LINK_ACTIVATING, "ASP Up");
	}
}

void ipsp_on_active(struct iu *iu, struct link *link, const struct m3ua_message *message)
{
	uint32_t mode;

	if (link->state == LINK_PEER_DOWN) {
		asp_reject(link, M3UA_UNEXPECTED_MESSAGE, message);
		return;
	}
	/* 4.3.4.3: the gateway is the only ASP of its AS, so any defined mode suits it. */
	if (m3ua_find_u32(message->parameters, M3UA_TAG_TRAFFIC_MODE, &mode) &&
	    (mode < M3UA_OVERRIDE || mode > M3UA_BROADCAST)) {
		asp_reject(link, M3UA_UNSUPPORTED_TRAFFIC_MODE, message);
		return;
	}
	asp_acknowledge(link, M3UA_ASPAC_ACK, message->parameters);
	link->activate_after = 0;
	if (link->state == LINK_PEER_WITHDRAWN)
		link_enter(iu, link, LINK_INACTIVE, "ASP Active");
}
