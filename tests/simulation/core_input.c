/*
 * How the model STP and nodes take what the gateway sends. They do not answer data or IT for a
 * connection that they lack, as that would mend what the gateway has got wrong.
 */
#include "messages.h"

#include "codec/ranap_initial.h"
#include "iu/routing/routes.h"

void core_foresee(struct bytes first_message, uint32_t reference)
{
	struct call *call = call_opened_by(first_message);

	if (call && call->state == CALL_ABSENT)
		call->gateway_reference = reference;
}

static void on_first_message(const struct call *call, struct bytes ranap)
{
	struct ranap_initial initial;
	struct pdu pdu;

	EXPECT(call_opened_by(ranap) == call && pdu_decode(ranap, &pdu) &&
		       ranap_decode_initial(&pdu, &initial) &&
		       initial.connection_id == call->gateway_reference,
	       "call %u begins with the wrong message", call_number(call));
}

static void on_probe(const struct call *call, const struct probe *probe)
{
	struct call *sender = call_numbered(probe->call);
	uint32_t *last = &sender->uplink_received[probe->station];
	bool has_moved = world.has_moved[sender->subscriber];

	EXPECT(sender->subscriber == call->subscriber && sender->domain == call->domain,
	       "a message of call %u reaches the core as another UE's", probe->call);
	/* A move or a hand-in can replace a connection while its last messages are on their way. */
	if ((has_moved || call->handed_in) && sender != call)
		return;
	EXPECT(sender == call, "a message of call %u reaches the core as call %u's", probe->call,
	       call_number(call));
	EXPECT(has_moved || call->may_lose_uplink ? probe->sequence > *last
						  : probe->sequence == *last + 1,
	       "uplink message %u of call %u follows number %u", probe->sequence, probe->call,
	       *last);
	*last = probe->sequence;
}

static enum rab_action note_answer(void *call, struct rab *answered)
{
	struct model_rab *rab = &((struct call *)call)->rabs[answered->id % RABS];

	rab->unanswered -= rab->unanswered > 0;
	return RAB_KEEP;
}

static enum rab_action note_released(void *call, struct rab *released)
{
	((struct call *)call)->rabs[released->id % RABS].is_releasing = false;
	return RAB_KEEP;
}

static void on_rab_response(struct call *call, struct bytes ranap)
{
	struct pdu pdu;
	struct ie ie;

	if (!pdu_decode(ranap, &pdu))
		return;
	for (struct ie_cursor cursor = ie_cursor(&pdu); ie_next(&cursor, &ie);)
		ranap_edit_rabs(NULL, &ie,
				ie.id == RANAP_IE_RAB_RELEASED_LIST ? note_released : note_answer,
				call);
}

/* Where the gateway should release, the core sometimes leaves it to. */
static void receive_ranap(struct call *call, struct bytes ranap)
{
	struct probe probe;

	if (decode_probe(ranap, &probe))
		on_probe(call, &probe);
	else if (ranap_initiates(ranap) == RANAP_INITIAL_UE_MESSAGE)
		on_first_message(call, ranap);
	else if (ranap_is(ranap, PDU_OUTCOME, RANAP_RAB_ASSIGNMENT))
		on_rab_response(call, ranap);
	else if (ranap_is(ranap, PDU_SUCCESSFUL, RANAP_IU_RELEASE) && !mishap(4))
		core_release(call);
	else if (ranap_is(ranap, PDU_UNSUCCESSFUL, RANAP_RELOCATION_ALLOCATION) && !mishap(4))
		core_command_release(call);
}

static void on_data(struct call *call, const struct sccp_message *sccp)
{
	size_t len = MIN(sccp->data.len, sizeof(call->segments) - call->segments_len);

	memcpy(call->segments + call->segments_len, sccp->data.data, len);
	call->segments_len += len;
	if (sccp->more)
		return;
	receive_ranap(call, (struct bytes){call->segments, call->segments_len});
	call->segments_len = 0;
}

static void on_request(unsigned node, const struct sccp_message *request)
{
	struct call *call = &world.calls[world.call_count];

	while (call > world.calls && call->gateway_reference != request->source)
		call--;
	EXPECT(call > world.calls && call->state == CALL_ABSENT &&
		       call->domain == domain_of_node(node),
	       "the core gets a CR that no UE asked it for");
	if (call == world.calls)
		return;
	call->state = CALL_REQUESTED;
	call->node = node;
	if (request->data.len)
		on_first_message(call, request->data);
	if (!mishap(4))
		core_answer_request(call);
}

static void on_confirm(struct call *call, const struct sccp_message *confirm)
{
	struct bytes ranap;

	call->state = CALL_OPEN;
	call->gateway_reference = confirm->source;
	if (fifo_pop(&call->unsent, &ranap) && !mishap(8))
		core_send_ranap(call, ranap);
}

static bool is_up_for_gateway(uint32_t point_code)
{
	const struct node *node = iu_next_node(world.iu, NULL);

	while (node && node->config->point_code != point_code)
		node = iu_next_node(world.iu, node);
	return node && node->state == NODE_UP;
}

static bool is_known_to_gateway(const struct call *call)
{
	return call->state == CALL_OPEN && route_find(world.iu, call->gateway_reference);
}

/* A node that was cut off, and then removed by a reload, gets neither RLSD nor RESET. */
void core_time_out(struct call *call)
{
	if (call->may_lose_uplink && !is_up_for_gateway(1 + call->node))
		core_forget(call);
	/* Q.714 3.4: no IT comes for a connection that a restart has taken from the gateway. */
	if (call->may_be_unknown && !is_known_to_gateway(call))
		core_forget(call);
}

/* On a slow link, a repeated RESET can come after connections that the gateway has opened since. */
static void on_reset(unsigned node)
{
	bool is_stale = is_up_for_gateway(1 + node);
	WRITER(out, MESSAGE_SIZE);

	for (struct call *call = world.calls + 1; call <= world.calls + world.call_count; call++) {
		if (call->node != node)
			continue;
		if (is_stale)
			core_release(call);
		core_forget(call);
	}
	core_send_connectionless(node, ranap_encode_reset_ack(&out, domain_of_node(node), NULL));
}

static void receive_on_connection(unsigned node, const struct sccp_message *sccp)
{
	struct call *call = call_numbered(sccp->destination);
	enum sccp_type type = sccp->type;
	struct sccp_message answer;

	EXPECT(call && call->node == node, "the core gets SCCP %u for another's reference", type);
	if ((type == SCCP_RLSD || (type == SCCP_CC && (!call || call->state != CALL_OFFERED))) &&
	    sccp_answer_unassigned(sccp, &answer) && !(type == SCCP_RLSD && mishap(8)))
		core_send(node, &answer);
	if (!call || call->state == CALL_ABSENT)
		return;
	if (type == SCCP_CC && call->state == CALL_OFFERED)
		on_confirm(call, sccp);
	else if (type == SCCP_DT1 && sccp->data.len)
		on_data(call, sccp);
	else if (type == SCCP_RLSD || type == SCCP_CREF || type == SCCP_ERR)
		core_forget(call);
}

static void receive_sccp(const struct mtp_transfer *transfer)
{
	unsigned node = transfer->dpc - 1;
	struct sccp_message sccp;
	uint32_t reference;
	bool is_sound = sccp_decode(transfer->data, &sccp) && node < NODES;

	EXPECT(is_sound, "the gateway sends faulty SCCP");
	if (!is_sound)
		return;
	if (sccp_peek_destination(transfer->data, &reference))
		receive_on_connection(node, &sccp);
	else if (sccp.type == SCCP_CR)
		on_request(node, &sccp);
	else if (ranap_initiates(sccp.data) == RANAP_RESET)
		on_reset(node);
}

static void acknowledge(struct association *link, enum m3ua_type type, struct bytes parameters)
{
	WRITER(out, MESSAGE_SIZE);

	m3ua_begin(&out, type);
	put_bytes(&out, parameters);
	wire_send(link, PPID_M3UA, m3ua_end(&out));
}

void core_receive(struct association *link, struct bytes m3ua)
{
	struct m3ua_message message;
	struct mtp_transfer transfer;

	if (m3ua_decode(m3ua, &message) != M3UA_NO_ERROR)
		broken("the gateway sends malformed M3UA");
	if (message.type == M3UA_DATA && m3ua_find_transfer(&message, &transfer))
		receive_sccp(&transfer);
	else if (message.type == M3UA_ASPUP)
		acknowledge(link, M3UA_ASPUP_ACK, NO_BYTES);
	else if (message.type == M3UA_ASPAC)
		acknowledge(link, M3UA_ASPAC_ACK, message.parameters);
}
