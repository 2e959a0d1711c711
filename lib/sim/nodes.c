/* The MSCs and SGSNs. */
#include "sim/internal.h"

#include "codec/ranap_initial.h"

enum {
	MESSAGE_SIZE = 256
};

/* The reference of a connection whose CR was empty, until its first message says whose it is. */
#define UNIDENTIFIED 0x800000U

static void send_on_connection(struct sim *sim, uint32_t ue, struct sccp_message sccp)
{
	const struct sim_ue *state = &sim->ues[ue];

	sccp.source = state->cr_was_empty ? UNIDENTIFIED | state->gateway_reference
					  : overall_number(sim, ue) + 1;
	sccp.destination = state->gateway_reference;
	stp_send(sim, state->link, state->node_point_code, ue, &sccp);
}

void node_send(struct sim *sim, uint32_t ue, struct bytes ranap)
{
	send_on_connection(sim, ue, (struct sccp_message){.type = SCCP_DT1, .data = ranap});
}

void node_release(struct sim *sim, uint32_t ue)
{
	WRITER(out, MESSAGE_SIZE);

	sim->ues[ue].state = SIM_UE_RELEASING;
	node_send(sim, ue, peer_encode_release_command(&out));
}

static void send_connectionless(struct sim *sim, unsigned link, const struct node_config *node,
				struct bytes ranap)
{
	struct sccp_address own = {node->point_code, SCCP_SSN_RANAP, true, ""};
	struct sccp_address gateway = {sim->options.gateway->iu.point_code, SCCP_SSN_RANAP, true,
				       ""};
	WRITER(called, SCCP_MAX_ADDRESS_SIZE);
	WRITER(calling, SCCP_MAX_ADDRESS_SIZE);

	snprintf(own.global_title, sizeof(own.global_title), "%.15s", node->global_title);
	stp_send(sim, link, node->point_code, 0,
		 &(struct sccp_message){
			 .type = SCCP_UDT,
			 .called = sccp_encode_address(&called, &gateway),
			 .calling = sccp_encode_address(&calling, &own),
			 .data = ranap,
		 });
}

void node_page(struct sim *sim, uint32_t ue, uint64_t due_us)
{
	const struct ranap_paging paging = {.imsi = imsi_of(sim, ue),
					    .tmsi = due_us,
					    .area = area_of(sim, hnb_of(sim, ue)),
					    .has_tmsi = true,
					    .has_area = true};
	WRITER(out, MESSAGE_SIZE);

	send_connectionless(sim, 0, &sim->options.gateway->iu.pools[domain_of(sim, ue)].nodes[0],
			    peer_encode_paging(&out, domain_of(sim, ue), &paging));
}

void nodes_reset(struct sim *sim)
{
	for (uint32_t ue = 0; ue < sim->options.connections; ue++) {
		if (sim->ues[ue].state == SIM_UE_CONNECTED)
			sim->ues[ue].state = SIM_UE_RELEASING;
		else
			sim->completed++;
	}
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++) {
		const struct node_pool *pool = &sim->options.gateway->iu.pools[domain];
		WRITER(out, MESSAGE_SIZE);
		struct bytes reset = ranap_encode_reset(&out, domain, NULL);

		for (unsigned i = 0; i < pool->nodes_count; i++)
			send_connectionless(sim, 0, &pool->nodes[i], reset);
	}
}

static void receive_reset(struct sim *sim, unsigned link, uint32_t dpc,
			  const struct sccp_message *sccp)
{
	struct sccp_address called;
	enum cn_domain domain;
	struct pdu pdu;
	WRITER(out, MESSAGE_SIZE);

	if (sim->options.core_reset && ranap_is(sccp->data, PDU_SUCCESSFUL, RANAP_RESET))
		return;
	if (!pdu_decode(sccp->data, &pdu) || !pdu_is(&pdu, PDU_INITIATING, RANAP_RESET) ||
	    !ranap_read_domain(&pdu, &domain) || !sccp_decode_address(sccp->called, &called)) {
		sim_wrong(sim, "the core got a connectionless message other than RESET");
		return;
	}
	const struct node_pool *pool = &sim->options.gateway->iu.pools[domain];
	for (unsigned i = 0; i < pool->nodes_count; i++) {
		if (pool->nodes[i].point_code == dpc &&
		    strcmp(pool->nodes[i].global_title, called.global_title) == 0) {
			sim->nodes_reset[domain] |= 1ULL << i;
			send_connectionless(sim, link, &pool->nodes[i],
					    ranap_encode_reset_ack(&out, domain, NULL));
		}
	}
}

/* Finds the UE by the IMSI in its first message, and checks what the gateway has put there. */
static uint32_t identify(struct sim *sim, struct bytes ranap, uint32_t gateway_reference)
{
	const struct config *gateway = sim->options.gateway;
	struct ranap_initial initial;
	struct pdu pdu;

	if (!pdu_decode(ranap, &pdu) || !ranap_decode_initial(&pdu, &initial))
		return NO_UE;
	struct aper rnc = pdu_find(&pdu, RANAP_IE_GLOBAL_RNC_ID);
	if (aper_uint(&rnc, 3) != gateway->gateway.plmn ||
	    aper_uint(&rnc, 2) != gateway->gateway.rnc_id % 4096 ||
	    initial.connection_id != gateway_reference)
		return NO_UE;
	return ue_of(sim, nas_summarise(initial.nas).imsi);
}

static void receive_first_message(struct sim *sim, unsigned link, uint32_t point_code,
				  uint32_t gateway_reference, const struct sccp_message *sccp)
{
	uint32_t ue = identify(sim, sccp->data, gateway_reference);
	WRITER(out, MESSAGE_SIZE);

	if (ue != NO_UE && sim->ues[ue].gateway_reference == gateway_reference)
		return; /* repeated after a change of link */
	if (ue == NO_UE || sim->ues[ue].state != SIM_UE_CONNECTING) {
		sim_wrong(sim, "the core got a first message that no UE sent, or without the "
			       "gateway's identifiers");
		return;
	}
	struct sim_ue *state = &sim->ues[ue];
	state->gateway_reference = gateway_reference;
	state->node_point_code = point_code;
	state->link = link;
	state->cr_was_empty = sccp->type != SCCP_CR;
	if (state->cr_was_empty)
		sim->ue_by_reference[gateway_reference] = ue + 1;
	else
		send_on_connection(
			sim, ue,
			(struct sccp_message){.type = SCCP_CC, .protocol_class = SCCP_CLASS_2});
	node_send(sim, ue, peer_encode_common_id(&out, imsi_of(sim, ue)));
}

static void receive_request(struct sim *sim, unsigned link, uint32_t dpc,
			    const struct sccp_message *request)
{
	if (request->data.len) {
		receive_first_message(sim, link, dpc, request->source, request);
		return;
	}
	sim->ue_by_reference[request->source % UNIDENTIFIED] = 0;
	stp_send(sim, link, dpc, 0,
		 &(struct sccp_message){.type = SCCP_CC,
					.destination = request->source,
					.source = UNIDENTIFIED | request->source,
					.protocol_class = SCCP_CLASS_2});
}

static void receive_ranap(struct sim *sim, uint32_t ue, struct bytes ranap)
{
	struct pdu pdu;
	bool decoded = pdu_decode(ranap, &pdu);

	if (decoded && pdu_is(&pdu, PDU_INITIATING, RANAP_DIRECT_TRANSFER))
		traffic_receive_probe(sim, ue, UPLINK, &pdu);
	else if (decoded && pdu_is(&pdu, PDU_OUTCOME, RANAP_RAB_ASSIGNMENT) &&
		 ue < bearer_count(&sim->options))
		node_receive_assignment(sim, ue, &pdu);
	else if (decoded && pdu_is(&pdu, PDU_SUCCESSFUL, RANAP_IU_RELEASE))
		send_on_connection(sim, ue, (struct sccp_message){.type = SCCP_RLSD});
	else
		sim_wrong(sim, "the core got RANAP procedure %u from UE %u", pdu.header.procedure,
			  ue);
}

static void receive_on_connection(struct sim *sim, uint32_t ue, const struct sccp_message *sccp)
{
	if (sccp->type == SCCP_DT1) {
		receive_ranap(sim, ue, sccp->data);
	} else if (sccp->type == SCCP_RLC) {
		traffic_released(sim, ue);
	} else if (sccp->type == SCCP_IT) {
		send_on_connection(sim, ue, *sccp);
	} else {
		send_on_connection(sim, ue, (struct sccp_message){.type = SCCP_RLC});
		traffic_connection_lost(sim, ue, "SCCP RLSD or ERR");
	}
}

void nodes_receive(struct sim *sim, unsigned link, const struct mtp_transfer *transfer)
{
	struct sccp_message sccp;

	if (!sccp_decode(transfer->data, &sccp)) {
		sim_wrong(sim, "the core got a malformed SCCP message");
		return;
	}
	uint32_t number = sccp.destination & UNIDENTIFIED
				  ? sim->ue_by_reference[sccp.destination % UNIDENTIFIED]
				  : sccp.destination;
	uint32_t ue = ue_of_overall(sim, number - 1);

	if (sccp.type == SCCP_UDT)
		receive_reset(sim, link, transfer->dpc, &sccp);
	else if (sccp.type == SCCP_CR)
		receive_request(sim, link, transfer->dpc, &sccp);
	else if (ue != NO_UE)
		receive_on_connection(sim, ue, &sccp);
	else if (sccp.type == SCCP_DT1 && sccp.destination & UNIDENTIFIED)
		receive_first_message(sim, link, transfer->dpc, sccp.destination % UNIDENTIFIED,
				      &sccp);
	else
		sim_wrong(sim, "the core got SCCP message %u for an unknown connection", sccp.type);
}
