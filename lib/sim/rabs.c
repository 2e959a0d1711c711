/* RAB assignment: the core asks, the HNB answers, and each learns the gateway's end. */
#include "sim/internal.h"

enum {
	RAB_ID = 1,
	FIRST_PORT = 10000,
	PORTS = 25000,
};

struct bearer_end hnb_end(const struct sim *sim, uint32_t ue, bool away)
{
	uint32_t block = (2 * (ue / sim->options.hnbs) + away) % PORTS;

	return (struct bearer_end){hnb_address(sim, hnb_at(sim, ue, away)),
				   ue < sim->options.calls ? FIRST_PORT + 2 * block : ~ue};
}

struct bearer_end own_end(const struct sim *sim, uint32_t ue, enum direction sending)
{
	if (sending == UPLINK)
		return hnb_end(sim, ue, is_away(sim, ue));

	/* The core's peers have the last of the port's addresses. */
	const struct port_config *port = &sim->ports[PORT_CORE];
	uint32_t peers = sim->options.core_peers;
	return (struct bearer_end){
		port->address[peers ? port->address_count - 1 - mix64(ue) % peers : 0].address,
		ue < sim->options.calls ? FIRST_PORT + 2 * (ue % PORTS) : ue + 1};
}

struct ip_address gateway_address(const struct sim *sim, uint32_t ue, enum direction sending)
{
	const struct port_config *port = &sim->options.gateway->ports[port_for(sending)];

	return port->address[sim->streams[ue][sending].gateway_address].address;
}

struct rab rab_with_end(const struct sim *sim, uint32_t ue, struct bearer_end end)
{
	return (struct rab){.id = RAB_ID,
			    .is_tunnel = domain_of(sim, ue) == DOMAIN_PS,
			    .address_form = ADDRESS_NSAP,
			    .end = end};
}

/* The request has no RAB Parameters, as the gateway needs none. */
void node_assign(struct sim *sim, uint32_t ue)
{
	const struct rab rab = rab_with_end(sim, ue, own_end(sim, ue, DOWNLINK));
	WRITER(out, 128);

	node_send(sim, ue, peer_encode_rab_request(&out, &rab));
}

static enum rab_action take_end(void *end, struct rab *rab)
{
	*(struct bearer_end *)end = rab->end;
	return RAB_KEEP;
}

static bool learn_gateway_end(struct sim *sim, uint32_t ue, enum direction sending,
			      const struct pdu *pdu)
{
	struct ie list = {.id = sending == UPLINK ? RANAP_IE_RAB_REQUEST_LIST
						  : RANAP_IE_RAB_RESPONSE_LIST};
	struct bearer_end end = {0};
	WRITER(copy, 256);

	list.value = pdu_find(pdu, list.id).bytes;
	if (ranap_edit_rabs(&copy, &list, take_end, &end) != 1 || !end.address.family) {
		sim_wrong(sim,
			  "UE %u's RAB failed: has the gateway enough addresses, "
			  "user_plane.rtp_ports and limits.tunnels?",
			  ue);
		return false;
	}

	const struct port_config *port = &sim->options.gateway->ports[port_for(sending)];
	for (unsigned i = 0; i < port->address_count; i++) {
		if (ip_equal(port->address[i].address, end.address)) {
			sim->streams[ue][sending].gateway_address = i;
			sim->streams[ue][sending].gateway_id = end.id;
			return true;
		}
	}
	sim_wrong(sim, "UE %u's RAB names %s, which the gateway's port does not have", ue,
		  ip_text(end.address).chars);
	return false;
}

void ue_receive_assignment(struct sim *sim, uint32_t ue, const struct pdu *request)
{
	const struct rab rab = rab_with_end(sim, ue, own_end(sim, ue, UPLINK));
	WRITER(out, 128);

	if (learn_gateway_end(sim, ue, UPLINK, request))
		ue_send(sim, ue, RUA_DIRECT_TRANSFER, peer_encode_rab_response(&out, &rab));
}

void node_receive_assignment(struct sim *sim, uint32_t ue, const struct pdu *response)
{
	if (!learn_gateway_end(sim, ue, DOWNLINK, response))
		return;
	sim->results.bearers++;
	sim->completed++;
}
