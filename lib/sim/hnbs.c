/* The HNBs and their UEs. An association's owner is its HNB's number plus one. */
#include "sim/internal.h"

#include "codec/rna.h"

enum {
	IUH_PORT = 29169,
	BUFFER_SIZE = 256 * 1024,
	MESSAGE_SIZE = 512,
};

struct ip_address hnb_address(const struct sim *sim, uint32_t hnb)
{
	const struct ip_prefix *network = &sim->options.hnb_network;

	return ip_plus(ip_masked(network->address, network->length),
		       1ULL + overall_number(sim, hnb));
}

struct ip_address gateway_iuh_address(const struct sim *sim)
{
	return port_address(&sim->options.gateway->ports[PORT_ACCESS],
			    sim->options.hnb_network.address.family, 0);
}

bool sim_hnb_send(struct sim *sim, uint32_t hnb, uint32_t ppid, struct bytes message)
{
	return sim->hnbs[hnb] && sctp_transport.send(sim->hnbs[hnb], 0, ppid, message, false);
}

void hnb_attach(struct sim *sim, uint32_t hnb)
{
	if (!sctp_connect_from(sim->iuh, &(struct ip_endpoint){hnb_address(sim, hnb), IUH_PORT},
			       hnb + 1))
		sim_wrong(sim, "HNB %u could not begin its association", hnb);
}

void hnb_leave(struct sim *sim, uint32_t hnb)
{
	if (!sim->hnbs[hnb])
		sim->completed++;
	else if (hnb == rogue_hnb(&sim->options))
		rogue_leave(sim);
	else
		sctp_transport.close(sim->hnbs[hnb]);
}

/* The ABORT of the old association is not sent, as an HNB without power sends none. */
void hnb_restart(struct sim *sim, uint32_t hnb)
{
	sim->hnbs_muted = true;
	sim->hnb_states[hnb] = SIM_HNB_RESTARTING;

	if (sim->hnbs[hnb])
		sctp_transport.abort(sim->hnbs[hnb]);
	else
		sim->completed++;
	sim->hnbs_muted = false;
}

void ue_attach(struct sim *sim, uint32_t ue)
{
	struct ue_identity identity = ue_identity_of_imsi(imsi_of(sim, ue));
	WRITER(out, MESSAGE_SIZE);

	sim->ues[ue].state = SIM_UE_REGISTERING;
	sim_hnb_send(sim, hnb_of(sim, ue), PPID_HNBAP,
		     peer_encode_ue_register(&out, &identity, REGISTRATION_NORMAL));
}

void ue_detach(struct sim *sim, uint32_t ue)
{
	WRITER(out, MESSAGE_SIZE);

	sim_hnb_send(
		sim, hnb_of(sim, ue), PPID_HNBAP,
		hnbap_encode_ue_deregister(&out, sim->ues[ue].context_id, HNBAP_UE_RRC_RELEASE));
}

bool ue_send(struct sim *sim, uint32_t ue, enum rua_procedure procedure, struct bytes ranap)
{
	struct rua_message message = {.ranap = ranap,
				      .context_id = sim->ues[ue].context_id,
				      .domain = domain_of(sim, ue),
				      .cause = RUA_NORMAL,
				      .emergency = sim->ues[ue].attempt == SIM_EMERGENCIES};
	WRITER(out, MESSAGE_SIZE);

	return sim_hnb_send(sim, hnb_of(sim, ue), PPID_RUA, rua_encode(&out, procedure, &message));
}

/* It asks for a call in the CS domain, and attaches in the PS domain. */
static struct bytes encode_initial_ue(struct writer *out, const struct sim *sim, uint32_t ue)
{
	const struct nas_summary request = {.imsi = imsi_of(sim, ue),
					    .emergency = sim->ues[ue].attempt == SIM_EMERGENCIES};
	/* Like real HNBs, each numbers its connections for itself. */
	struct peer_initial_ue initial = {domain_of(sim, ue), area_of(sim, hnb_of(sim, ue)),
					  sac_of(sim, hnb_of(sim, ue)), ue / sim->options.hnbs};
	WRITER(nas, 64);

	initial.nas = initial.domain == DOMAIN_CS
			      ? peer_encode_service_request(&nas, &request)
			      : peer_encode_attach_request(&nas, &request, initial.area);
	return peer_encode_initial_ue(out, &initial);
}

void ue_connect(struct sim *sim, uint32_t ue)
{
	WRITER(out, MESSAGE_SIZE);

	sim->ues[ue].state = SIM_UE_CONNECTING;
	sim->ues[ue].gateway_reference = 0;
	/* What an earlier connection has lost is not expected on this one. */
	memcpy(sim->ues[ue].received, sim->ues[ue].sent, sizeof(sim->ues[ue].sent));
	ue_send(sim, ue, RUA_CONNECT, encode_initial_ue(&out, sim, ue));
}

/* Searches the UEs whose home is this HNB, and the calls that the previous HNB may hand over. */
static uint32_t find_ue(const struct sim *sim, uint32_t hnb, uint32_t context_id)
{
	const struct sim_options *options = &sim->options;

	for (uint32_t ue = hnb; ue < options->ues; ue += options->hnbs)
		if (sim->ues[ue].context_id == context_id)
			return ue;
	for (uint32_t ue = (hnb ? hnb : options->hnbs) - 1; ue < options->calls;
	     ue += options->hnbs)
		if (sim->ues[ue].context_id == context_id)
			return ue;
	return NO_UE;
}

static uint32_t context_in(const struct pdu *pdu)
{
	struct aper in = pdu_find(pdu, HNBAP_IE_CONTEXT_ID);

	return aper_uint(&in, 3);
}

static void receive_ue_accept(struct sim *sim, uint32_t hnb, const struct pdu *pdu)
{
	struct aper in = pdu_find(pdu, HNBAP_IE_UE_IDENTITY);
	struct ue_identity identity = {0};

	ue_identity_read(&in, &identity);
	uint32_t ue = ue_of(sim, ue_identity_imsi(&identity));
	enum sim_ue_state state = ue == NO_UE ? SIM_UE_IDLE : sim->ues[ue].state;
	if (state == SIM_UE_REGISTERING && hnb == hnb_of(sim, ue)) {
		sim->ues[ue].context_id = context_in(pdu);
		traffic_registered(sim, ue);
	} else {
		sim_wrong(sim, "HNB %u got UE REGISTER ACCEPT for %s, which is not its UE", hnb,
			  ue_identity_text(&identity).chars);
	}
}

static void receive_hnb_accept(struct sim *sim, const struct pdu *pdu)
{
	struct aper in = pdu_find(pdu, HNBAP_IE_MUX_PORT);

	sim->mux_port = in.malformed ? 0 : aper_integer(&in, 1024, 65535);
	sim->results.hnbs += sim->results.phase == SIM_REGISTERING_HNBS;
	if (restarts_are_under_way(sim))
		flow_arrived(sim, SIM_RESTARTS, sim->restarts_due_us);
	else
		sim->completed++;
}

static void receive_refusal(struct sim *sim, uint32_t hnb, const struct pdu *pdu)
{
	struct aper in = pdu_find(pdu, IE_CAUSE);
	enum cause cause = cause_read(&in, HNBAP_RADIO_CAUSES);

	if (restarts_are_under_way(sim) && pdu->header.procedure == HNBAP_HNB_REGISTER &&
	    !in.malformed && cause == HNBAP_OVERLOAD) {
		sim->hnb_states[hnb] = SIM_HNB_REFUSED;
		sim->results.flows[SIM_RESTARTS].refused++;
		return;
	}

	sim_wrong(sim, "HNB %u was refused in HNBAP procedure %u, with cause %u/%u%s", hnb,
		  pdu->header.procedure, cause >> 8, cause & 0xff,
		  !in.malformed && cause == HNBAP_OVERLOAD ? " (overload: see the gateway's limits)"
							   : "");
}

static void receive_hnbap(struct sim *sim, uint32_t hnb, struct bytes bytes)
{
	struct pdu pdu;

	if (!pdu_decode(bytes, &pdu))
		sim_wrong(sim, "HNB %u got a malformed HNBAP message", hnb);
	else if (pdu_is(&pdu, PDU_SUCCESSFUL, HNBAP_HNB_REGISTER))
		receive_hnb_accept(sim, &pdu);
	else if (pdu_is(&pdu, PDU_SUCCESSFUL, HNBAP_UE_REGISTER))
		receive_ue_accept(sim, hnb, &pdu);
	else if (pdu_is(&pdu, PDU_SUCCESSFUL, HNBAP_TNL_UPDATE))
		handover_prepared(sim, hnb, find_ue(sim, hnb, context_in(&pdu)));
	else if (pdu_is(&pdu, PDU_INITIATING, HNBAP_UE_DEREGISTER))
		handover_deregistered(sim, hnb, find_ue(sim, hnb, context_in(&pdu)));
	else
		receive_refusal(sim, hnb, &pdu);
}

/* A page's TMSI is the low bits of the time at which it was due. */
static void receive_page(struct sim *sim, uint32_t hnb, const struct pdu *pdu)
{
	struct ranap_paging paging;
	uint32_t ue = ranap_decode_paging(pdu, &paging) ? ue_of(sim, paging.imsi) : NO_UE;

	if (ue == NO_UE || hnb_of(sim, ue) != hnb) {
		sim_wrong(sim, "HNB %u got a page for a UE that is not there", hnb);
		return;
	}
	flow_arrived_low(sim, SIM_PAGES, paging.tmsi);
}

static void receive_ranap(struct sim *sim, uint32_t ue, const struct pdu *pdu)
{
	WRITER(out, MESSAGE_SIZE);

	if (pdu_is(pdu, PDU_INITIATING, RANAP_DIRECT_TRANSFER))
		traffic_receive_probe(sim, ue, DOWNLINK, pdu);
	else if (pdu_is(pdu, PDU_INITIATING, RANAP_COMMON_ID) &&
		 ranap_read_imsi(pdu) == imsi_of(sim, ue))
		traffic_connected(sim, ue);
	else if (pdu_is(pdu, PDU_INITIATING, RANAP_RAB_ASSIGNMENT) &&
		 ue < bearer_count(&sim->options))
		ue_receive_assignment(sim, ue, pdu);
	else if (pdu_is(pdu, PDU_INITIATING, RANAP_IU_RELEASE) &&
		 sim->ues[ue].state == SIM_UE_RELEASING)
		ue_send(sim, ue, RUA_DISCONNECT, ranap_encode_release_complete(&out));
	else
		sim_wrong(sim, "UE %u got RANAP procedure %u, which was not for it", ue,
			  pdu->header.procedure);
}

static void receive_rua(struct sim *sim, uint32_t hnb, struct bytes bytes)
{
	struct rua_message message;
	struct verdict verdict;
	struct pdu pdu;

	rua_decode(bytes, &message, &verdict);
	unsigned procedure = verdict.execute ? verdict.header.procedure : 0;
	bool has_ranap = pdu_decode(message.ranap, &pdu);
	uint32_t ue = message.has_context_id ? find_ue(sim, hnb, message.context_id) : NO_UE;
	bool is_connection = ue != NO_UE && domain_of(sim, ue) == message.domain;

	if (procedure == RUA_DIRECT_TRANSFER && is_connection && has_ranap)
		receive_ranap(sim, ue, &pdu);
	else if (procedure == RUA_CONNECTIONLESS_TRANSFER && has_ranap &&
		 pdu_is(&pdu, PDU_INITIATING, RANAP_PAGING))
		receive_page(sim, hnb, &pdu);
	else if (procedure == RUA_CONNECTIONLESS_TRANSFER && has_ranap &&
		 pdu_is(&pdu, PDU_INITIATING, RANAP_OVERLOAD))
		attempts_reduce(sim, hnb, &pdu);
	else if (procedure == RUA_DISCONNECT && is_connection)
		traffic_connection_lost(sim, ue, "RUA DISCONNECT");
	else
		sim_wrong(sim, "HNB %u got an unexpected message of RUA procedure %u", hnb,
			  verdict.header.procedure);
}

static void receive_rna(struct sim *sim, uint32_t hnb, struct bytes bytes)
{
	struct rna_message message;
	bool is_connect = rna_decode(bytes, &message) && message.header.procedure == RNA_CONNECT;

	handover_receive_connect(sim, hnb,
				 is_connect ? find_ue(sim, hnb, message.context_id) : NO_UE);
}

static void receive(void *context, handle_t owner, uint32_t ppid, struct bytes message)
{
	struct sim *sim = context;

	if (owner - 1 == rogue_hnb(&sim->options) && sim->results.flows[SIM_ROGUE].sent &&
	    sim->results.phase != SIM_RESTARTING)
		sim->results.flows[SIM_ROGUE].received++;
	else if (ppid == PPID_RUA)
		receive_rua(sim, owner - 1, message);
	else if (ppid == PPID_RNA)
		receive_rna(sim, owner - 1, message);
	else if (ppid == PPID_SABP)
		warning_receive(sim, owner - 1, message);
	else
		receive_hnbap(sim, owner - 1, message);
}

static struct bytes encode_hnb_register(struct writer *out, const struct sim *sim, uint32_t hnb)
{
	struct text identity = text_printf("1000000-%08u@sim.example", overall_number(sim, hnb));
	struct cell cell = {.area = area_of(sim, hnb),
			    .id = overall_number(sim, hnb) + 1,
			    .sac = sac_of(sim, hnb)};

	if (sim->options.rates[SIM_HANDOVERS])
		cell.iurh_address = hnb_address(sim, hnb);
	return peer_encode_hnb_register(
		out, (struct bytes){(uint8_t *)identity.chars, strlen(identity.chars)}, &cell);
}

static handle_t up(void *context, struct association *association, handle_t owner,
		   const struct ip_endpoint *peer)
{
	struct sim *sim = context;
	WRITER(out, MESSAGE_SIZE);

	if (owner) {
		sim->hnbs[owner - 1] = association;
		sim_hnb_send(sim, owner - 1, PPID_HNBAP, encode_hnb_register(&out, sim, owner - 1));
	}
	return owner;
}

static void down(void *context, handle_t owner)
{
	struct sim *sim = context;
	uint32_t hnb = owner - 1;

	if (sim->results.phase == SIM_LEAVING) {
		sim->completed += hnb < sim->started && hnb != rogue_hnb(&sim->options);
	} else if (sim->hnb_states[hnb] == SIM_HNB_RESTARTING) {
		sim->hnb_states[hnb] = SIM_HNB_STEADY;
		hnb_attach(sim, hnb);
	} else if (sim->hnb_states[hnb] != SIM_HNB_REFUSED && hnb != rogue_hnb(&sim->options)) {
		sim->results.hnbs_lost++;
		traffic_hnb_lost(sim, hnb);
		sim_note_failure(
			sim,
			sim->hnbs[hnb] ? "HNB %u lost its association"
				       : "HNB %u got no SCTP answer from the gateway's access port",
			hnb);
	}
	sim->hnbs[hnb] = NULL;
}

static void output(void *context, const struct ip_address *source,
		   const struct ip_address *destination, struct bytes packet)
{
	struct sim *sim = context;

	if (ip_equal(*source, hnb_address(sim, rogue_hnb(&sim->options))))
		rogue_remember(sim, packet);
	if (!sim->hnbs_muted && line_passes(sim, UPLINK, *source, *destination, packet))
		net_send_sctp(sim->lcore, &(struct net_flow){*source, *destination, PORT_ACCESS, 0},
			      packet);
}

struct sctp_stack *hnbs_create_stack(struct sim *sim, struct failure *failure)
{
	const struct config *gateway = sim->options.gateway;
	const struct sctp_setup setup = {
		.role = SCTP_CLIENTS,
		.user = {.context = sim,
			 .output = output,
			 .up = up,
			 .receive = receive,
			 .down = down},
		.config = &gateway->iuh.sctp,
		.associations = sim->options.hnbs + 1, /* A restart briefly needs two. */
		.send_buffer = BUFFER_SIZE,
		.receive_buffer = BUFFER_SIZE,
		.streams_in = 1,
		.streams_out = 1,
		.mtu = gateway->ports[PORT_ACCESS].mtu,
		.fixed = {gateway_iuh_address(sim), gateway->iuh.port},
	};

	return sctp_stack_create(&setup, sim->now_us, failure);
}
