/* RAB assignment: the core asks, the HNB answers, and each learns the gateway's end. */
#include "sim/internal.h"

enum {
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
	return (struct bearer_end){sim->ports[PORT_CORE].address[0].address,
				   ue < sim->options.calls ? FIRST_PORT + 2 * (ue % PORTS)
							   : ue + 1};
}

static void put_end(struct writer *out, const struct sim *sim, uint32_t ue, enum direction sending)
{
	struct bearer_end end = own_end(sim, ue, sending);

	ranap_put_transport_address(out, end.address, ADDRESS_NSAP_SIZE);
	ranap_put_transport_association(out, domain_of(sim, ue) == DOMAIN_PS, end.id);
}

/* Begins a list of one RAB, up to its item's value. */
static size_t begin_item(struct pdu_builder *pdu, unsigned list_id, unsigned item_id,
			 enum criticality criticality)
{
	struct writer *out = pdu_ie(pdu, list_id, CRITICALITY_IGNORE);

	put_be24(out, 1);
	put_be24(out, item_id << 8 | criticality << 6);
	return aper_open_begin(out);
}

/* The request has the user plane mode and the transport; the gateway needs no RAB parameters. */
void node_assign(struct sim *sim, uint32_t ue)
{
	WRITER(out, 128);
	struct pdu_builder pdu =
		pdu_begin(&out, PDU_INITIATING, RANAP_RAB_ASSIGNMENT, CRITICALITY_REJECT);
	size_t item = begin_item(&pdu, RANAP_IE_RAB_REQUEST_LIST, RANAP_IE_RAB_REQUEST_ITEM,
				 CRITICALITY_REJECT);

	aper_put_bits(&out, 0x0c << 8 | SIM_RAB_ID, 7 + 8);
	aper_put_bits(&out, (domain_of(sim, ue) == DOMAIN_CS) << 16 | 1, 4 + 16);
	aper_put_bits(&out, 0, 2);
	put_end(&out, sim, ue, DOWNLINK);
	aper_open_end(&out, item);
	put_be24(&out, CRITICALITY_IGNORE << 22 | 1 << 8); /* the second of the pair, empty */
	node_send(sim, ue, pdu_end(&pdu));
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
	if (ranap_edit_rabs(&copy, &list, take_end, &end) != 1 || end.address.family != IP_V4) {
		sim_wrong(sim,
			  "UE %u's RAB failed: has the gateway enough addresses, "
			  "user_plane.rtp_ports and limits.tunnels?",
			  ue);
		return false;
	}
	sim->streams[ue][sending].gateway_address = end.address.v4;
	sim->streams[ue][sending].gateway_id = end.id;
	return true;
}

void ue_receive_assignment(struct sim *sim, uint32_t ue, const struct pdu *request)
{
	WRITER(out, 128);
	struct pdu_builder pdu =
		pdu_begin(&out, PDU_OUTCOME, RANAP_RAB_ASSIGNMENT, CRITICALITY_REJECT);
	size_t item = begin_item(&pdu, RANAP_IE_RAB_RESPONSE_LIST, RANAP_IE_RAB_RESPONSE_ITEM,
				 CRITICALITY_IGNORE);

	if (!learn_gateway_end(sim, ue, UPLINK, request))
		return;
	aper_put_bits(&out, 0x0c << 8 | SIM_RAB_ID, 5 + 8);
	put_end(&out, sim, ue, UPLINK);
	aper_open_end(&out, item);
	ue_send(sim, ue, RUA_DIRECT_TRANSFER, pdu_end(&pdu));
}

void node_receive_assignment(struct sim *sim, uint32_t ue, const struct pdu *response)
{
	if (!learn_gateway_end(sim, ue, DOWNLINK, response))
		return;
	sim->results.bearers++;
	sim->completed++;
}
