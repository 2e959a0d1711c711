#include "iu/output/m3ua.h"

enum {
	MAX_CONTROL_QUEUE = 64 * 1024,
	CONTROL_SIZE = 2048,
	ECHO_SIZE = 16384, /* a BEAT that probes the path may fill a jumbo frame */
	MAX_DIAGNOSTIC = 512,
};

static void send_control(struct link *link, struct writer *out)
{
	struct bytes message = m3ua_end(out);

	if (!message.len)
		COUNT(messages_too_long);
	else if (fifo_size(&link->control) < MAX_CONTROL_QUEUE)
		fifo_push(&link->control, message, NO_BYTES);
	else
		COUNT(m3ua_control_queue_full);
}

static void put_traffic_mode(struct writer *out, const struct iu_config *config)
{
	if (config->traffic_mode != TRAFFIC_MODE_AUTO)
		m3ua_put_u32(out, M3UA_TAG_TRAFFIC_MODE, config->traffic_mode);
	else if (config->links_count > 1)
		m3ua_put_u32(out, M3UA_TAG_TRAFFIC_MODE, M3UA_LOADSHARE);
}

static void put_routing_key(struct writer *out, const struct iu_config *config,
			    const struct link *link)
{
	WRITER(key, 32);

	m3ua_put_u32(&key, M3UA_TAG_LOCAL_KEY_ID, 1);
	put_traffic_mode(&key, config);
	m3ua_put_u32(&key, M3UA_TAG_DESTINATION_POINT_CODE, config->point_code);
	put_network_appearance(&key, link);
	m3ua_put(out, M3UA_TAG_ROUTING_KEY, written(&key));
}

void asp_reject(struct link *link, enum m3ua_error error, const struct m3ua_message *message)
{
	WRITER(out, CONTROL_SIZE);
	uint32_t network;

	m3ua_begin(&out, M3UA_ERR);
	m3ua_put_u32(&out, M3UA_TAG_ERROR_CODE, error);
	if (error == M3UA_INVALID_NETWORK_APPEARANCE &&
	    m3ua_find_u32(message->parameters, M3UA_TAG_NETWORK_APPEARANCE, &network))
		m3ua_put_u32(&out, M3UA_TAG_NETWORK_APPEARANCE, network);
	if (message->whole.len)
		m3ua_put(&out, M3UA_TAG_DIAGNOSTIC_INFORMATION,
			 bytes_slice(message->whole, 0, MIN(message->whole.len, MAX_DIAGNOSTIC)));
	send_control(link, &out);
}

bool asp_check_network(struct link *link, const struct m3ua_message *message)
{
	uint32_t network;

	if (!link->config->network_appearance.is_given ||
	    !m3ua_find_u32(message->parameters, M3UA_TAG_NETWORK_APPEARANCE, &network) ||
	    network == link->config->network_appearance.value)
		return true;
	COUNT(not_for_gateway);
	asp_reject(link, M3UA_INVALID_NETWORK_APPEARANCE, message);
	return false;
}

/* RFC 4666 3.4: DUNA, DAVA and DAUD have the same form. */
static void send_network_status(struct link *link, enum m3ua_type type, struct bytes affected)
{
	WRITER(out, CONTROL_SIZE);

	m3ua_begin(&out, type);
	put_network_appearance(&out, link);
	put_routing_context(&out, link);
	m3ua_put(&out, M3UA_TAG_AFFECTED_POINT_CODE, affected);
	send_control(link, &out);
}

static void send_status_of(struct link *link, enum m3ua_type type, uint32_t point_code)
{
	WRITER(affected, AFFECTED_SIZE);

	put_be32(&affected, point_code);
	send_network_status(link, type, written(&affected));
}

void asp_send_audit(struct link *link, uint32_t point_code)
{
	send_status_of(link, M3UA_DAUD, point_code);
}

void asp_send_request(struct iu *iu, struct link *link)
{
	WRITER(out, CONTROL_SIZE);

	if (link->state == LINK_STARTING) {
		m3ua_begin(&out, M3UA_ASPUP);
		if (link->config->asp_id)
			m3ua_put_u32(&out, M3UA_TAG_ASP_IDENTIFIER, link->config->asp_id);
	} else if (link->state == LINK_REGISTERING) {
		m3ua_begin(&out, M3UA_REG_REQ);
		put_routing_key(&out, &iu->config->iu, link);
	} else if (link->state == LINK_ACTIVATING) {
		m3ua_begin(&out, M3UA_ASPAC);
		put_traffic_mode(&out, &iu->config->iu);
		put_routing_context(&out, link);
	} else if (link->state == LINK_DEACTIVATING) {
		m3ua_begin(&out, M3UA_ASPIA);
		put_routing_context(&out, link);
	} else if (link->state == LINK_LEAVING) {
		m3ua_begin(&out, M3UA_ASPDN);
	} else {
		m3ua_begin(&out, M3UA_BEAT);
		m3ua_put_u32(&out, M3UA_TAG_HEARTBEAT_DATA, iu->now);
	}
	send_control(link, &out);
	link->unanswered++;
	link->deadline = iu->now + fsm_timeout(&link_fsm, link->state, iu->config);
}

void asp_acknowledge(struct link *link, enum m3ua_type type, struct bytes parameters)
{
	WRITER(out, ECHO_SIZE);

	m3ua_begin(&out, type);
	put_bytes(&out, parameters);
	send_control(link, &out);
}

void asp_answer_audit(struct iu *iu, struct link *link, struct bytes affected)
{
	uint32_t own = iu->config->iu.point_code;
	WRITER(others, CONTROL_SIZE / 2);
	bool asks_for_own = false;

	for (; affected.len >= AFFECTED_SIZE; affected = bytes_from(affected, AFFECTED_SIZE)) {
		if ((load_be24(affected.data + 1) ^ own) >> MIN(affected.data[0], 24) == 0)
			asks_for_own = true;
		else
			put_bytes(&others, bytes_slice(affected, 0, AFFECTED_SIZE));
		if (others.len == CONTROL_SIZE / 2 ||
		    (others.len && affected.len < 2UL * AFFECTED_SIZE)) {
			send_network_status(link, M3UA_DUNA, written(&others));
			others.len = 0;
		}
	}
	if (asks_for_own)
		send_status_of(link, M3UA_DAVA, own);
}
