/* What the model MSCs and SGSN do of their own accord. */
#include "messages.h"

#include "iuh/bearer.h"

void core_send(unsigned node, const struct sccp_message *sccp)
{
	const struct mtp_transfer label = {.opc = 1 + node, .dpc = GATEWAY_POINT_CODE};
	WRITER(out, MESSAGE_SIZE);

	fifo_push(&world.downlink, peer_encode_m3ua_data(&out, label, sccp), NO_BYTES);
}

static struct sccp_message message_on(const struct call *call, enum sccp_type type)
{
	return (struct sccp_message){.type = type,
				     .destination = call->gateway_reference,
				     .source = call_number(call),
				     .protocol_class = SCCP_CLASS_2};
}

void core_send_on(const struct call *call, enum sccp_type type)
{
	struct sccp_message sccp = message_on(call, type);

	core_send(call->node, &sccp);
}

void core_send_ranap(const struct call *call, struct bytes ranap)
{
	struct sccp_message sccp = message_on(call, SCCP_DT1);

	for (; ranap.len && call->state == CALL_OPEN; ranap = bytes_from(ranap, sccp.data.len)) {
		sccp.data = bytes_slice(ranap, 0, MIN(ranap.len, SCCP_MAX_DATA));
		sccp.more = sccp.data.len < ranap.len;
		core_send(call->node, &sccp);
	}
}

static void send_addressed(unsigned node, struct sccp_message sccp)
{
	WRITER(called, SCCP_MAX_ADDRESS_SIZE);
	WRITER(calling, SCCP_MAX_ADDRESS_SIZE);

	sccp.called = sccp_encode_address(
		&called, &(struct sccp_address){GATEWAY_POINT_CODE, SCCP_SSN_RANAP, true});
	sccp.calling = sccp_encode_address(&calling,
					   &(struct sccp_address){1 + node, SCCP_SSN_RANAP, true});
	core_send(node, &sccp);
}

void core_send_connectionless(unsigned node, struct bytes ranap)
{
	send_addressed(node, (struct sccp_message){.type = SCCP_UDT, .data = ranap});
}

void core_forget(struct call *call)
{
	call->state = CALL_ABSENT;
	fifo_clear(&call->unsent);
}

void core_answer_request(struct call *call)
{
	if (call->state != CALL_REQUESTED)
		return;
	call->state = mishap(10) ? CALL_ABSENT : CALL_OPEN;
	core_send_on(call, call->state == CALL_OPEN ? SCCP_CC : SCCP_CREF);
}

void core_transfer(struct call *call)
{
	WRITER(out, MESSAGE_SIZE);

	if (call->state == CALL_OPEN)
		core_send_ranap(call, encode_probe(&out, (struct probe){call_number(call),
									++call->downlink_sent}));
}

void core_identify(struct call *call)
{
	WRITER(out, MESSAGE_SIZE);

	core_send_ranap(call, peer_encode_common_id(
				      &out, imsi_of(mishap(16) ? SUBSCRIBERS : call->subscriber)));
}

/* The core overlaps requests, but waits for one release of a RAB before it asks for the next. */
static void order_rab(struct call *call)
{
	struct rab_order order = {call_number(call), choose(RABS)};
	struct model_rab *rab = &call->rabs[order.rab];
	WRITER(out, MESSAGE_SIZE);

	if (call->state != CALL_OPEN || rab->unanswered == MAX_OPEN_REQUESTS)
		return;
	if (!rab->is_releasing && mishap(4)) {
		rab->is_releasing = true;
	} else {
		order.request = ++rab->last_request;
		rab->unanswered++;
	}
	core_send_ranap(call, encode_rab_order(&out, order));
}

void core_assign_rab(struct call *call)
{
	WRITER(out, MESSAGE_SIZE);

	if (call->is_orderly)
		order_rab(call);
	else
		core_send_ranap(call, encode_rab_request(&out, call));
}

void core_command_forwarding(struct call *call)
{
	WRITER(out, MESSAGE_SIZE);

	if (call->domain == DOMAIN_PS)
		core_send_ranap(call, encode_forward_command(&out, call));
}

void core_report_overload(void)
{
	unsigned node = choose(NODES);
	WRITER(out, MESSAGE_SIZE);

	core_send_connectionless(node, peer_encode_class_overload(&out, 1 + choose(16)));
}

void core_inform(void)
{
	WRITER(out, MESSAGE_SIZE);

	core_send_connectionless(NODES - 1, encode_information(&out, false));
}

void core_command_release(struct call *call)
{
	WRITER(out, MESSAGE_SIZE);

	core_send_ranap(call, peer_encode_release_command(&out));
}

void core_release(struct call *call)
{
	if (call->state != CALL_OPEN)
		return;
	core_send_on(call, SCCP_RLSD);
	core_forget(call);
}

void core_reset_resource(struct call *call)
{
	uint32_t identifier =
		call->handed_in ? CORE_IDENTIFIER | call_number(call) : call->gateway_reference;
	WRITER(out, MESSAGE_SIZE);

	if (call->state != CALL_OPEN)
		return;
	core_send_connectionless(call->node,
				 peer_encode_reset_resource(&out, call->domain, identifier));
	core_forget(call);
}

void core_reset(void)
{
	unsigned node = choose(NODES);
	WRITER(out, MESSAGE_SIZE);

	for (unsigned i = 1; i <= world.call_count; i++)
		if (world.calls[i].node == node)
			core_forget(&world.calls[i]);
	core_send_connectionless(node, ranap_encode_reset(&out, domain_of_node(node), NULL));
}

void core_page(void)
{
	unsigned node = choose(NODES);
	WRITER(out, MESSAGE_SIZE);

	core_send_connectionless(node,
				 encode_paging(&out, domain_of_node(node), choose(SUBSCRIBERS)));
}

void core_hand_in(void)
{
	unsigned node = choose(NODES);
	struct call *call = call_create(choose(SUBSCRIBERS), domain_of_node(node));
	WRITER(out, MESSAGE_SIZE);

	if (!call)
		return;
	call->state = CALL_OFFERED;
	call->handed_in = true;
	call->node = node;

	struct sccp_message request = message_on(call, SCCP_CR);
	struct bytes ranap = encode_relocation_request(&out, call, choose(STATIONS + 1));
	if (choose(2))
		fifo_push(&call->unsent, ranap, NO_BYTES);
	else
		request.data = ranap;
	send_addressed(node, request);
}
