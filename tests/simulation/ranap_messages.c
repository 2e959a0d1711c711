#include "messages.h"

#include "codec/ranap_initial.h"

enum {
	IE_RAB_ORDER = 9998,
	IE_CALL_NUMBER = 9999, /* unknown to the gateway, which must pass it on */
	SEGMENTED_PADDING = 600,
};

static struct bytes with_call_number(struct writer *out, struct bytes ranap,
				     const struct call *call)
{
	uint8_t number[2];

	store_be16(number, call_number(call));
	return peer_add_extension(out, ranap, IE_CALL_NUMBER, BYTES_OF(number));
}

/* A CM Service Request with a TMSI, for a call or an emergency. */
struct bytes encode_initial(struct writer *out, const struct call *call)
{
	struct nas_summary ue = {.tmsi = 0x01020304, .has_tmsi = true, .emergency = mishap(6)};
	WRITER(nas, 32);
	WRITER(ranap, MESSAGE_SIZE);

	ue.low_priority = mishap(4);

	const struct peer_initial_ue initial = {call->domain,
						{PLMN, 1, 1, true},
						1,
						call_number(call),
						peer_encode_service_request(&nas, &ue)};
	return with_call_number(out, peer_encode_initial_ue(&ranap, &initial), call);
}

struct bytes encode_probe(struct writer *out, struct probe probe)
{
	WRITER(nas, sizeof(probe) + SEGMENTED_PADDING);

	put_bytes(&nas, BYTES_OF(probe));
	put_zeros(&nas, mishap(4) ? SEGMENTED_PADDING : 0);
	return ranap_encode_direct_transfer(out, written(&nas));
}

bool decode_probe(struct bytes ranap, struct probe *probe)
{
	struct pdu pdu;

	if (ranap_initiates(ranap) != RANAP_DIRECT_TRANSFER || !pdu_decode(ranap, &pdu))
		return false;

	struct aper in = pdu_find(&pdu, RANAP_IE_NAS_PDU);
	struct bytes nas = aper_open(&in);
	if (nas.len < sizeof(*probe))
		return false;
	memcpy(probe, nas.data, sizeof(*probe));
	return call_numbered(probe->call) && probe->station < STATIONS;
}

struct call *call_opened_by(struct bytes ranap)
{
	struct pdu pdu;

	if (!pdu_decode(ranap, &pdu))
		return NULL;

	struct aper in = pdu_find(&pdu, IE_CALL_NUMBER);
	return call_numbered(aper_uint(&in, 2));
}

struct bytes encode_paging(struct writer *out, enum cn_domain domain, unsigned subscriber)
{
	struct ranap_paging paging = {.imsi = imsi_of(subscriber), .has_area = choose(2)};

	if (paging.has_area)
		paging.area = (struct area){PLMN, 1 + choose(2)};
	return peer_encode_paging(out, domain, &paging);
}

/* No two RABs have the same end. */
static struct rab rab_of(const struct call *call, unsigned id, struct ip_address address)
{
	return (struct rab){.id = id,
			    .is_tunnel = call->domain == DOMAIN_PS,
			    .address_form = ADDRESS_NSAP,
			    .end = {address, 2 * (call_number(call) * RABS + id)}};
}

/* Now and then the core asks for the highest priority. */
static struct rab requested_rab(const struct call *call, unsigned id, unsigned request)
{
	struct rab rab = rab_of(call, id, core_address_of(request));

	rab.parameters.priority = mishap(8) ? 1 : 15;
	return rab;
}

static struct bytes encode_assignment(struct writer *out, struct rab_order order)
{
	if (!order.request)
		return peer_encode_rab_release(out, order.rab);

	const struct rab rab = requested_rab(call_numbered(order.call), order.rab, order.request);
	return peer_encode_rab_request(out, &rab);
}

struct bytes encode_rab_request(struct writer *out, const struct call *call)
{
	struct rab_order order = {call_number(call), choose(RABS)};

	order.request = !mishap(4);
	return encode_assignment(out, order);
}

struct bytes encode_rab_order(struct writer *out, struct rab_order order)
{
	WRITER(ranap, MESSAGE_SIZE);

	return peer_add_extension(out, encode_assignment(&ranap, order), IE_RAB_ORDER,
				  BYTES_OF(order));
}

bool decode_rab_order(struct bytes ranap, struct rab_order *order)
{
	struct pdu pdu;
	struct bytes value =
		pdu_decode(ranap, &pdu) ? pdu_find(&pdu, IE_RAB_ORDER).bytes : NO_BYTES;

	if (value.len != sizeof(*order))
		return false;
	memcpy(order, value.data, sizeof(*order));
	return call_numbered(order->call) && order->rab < RABS;
}

struct bytes encode_rab_outcome(struct writer *out, const struct station *station,
				const struct call *call, unsigned rab, enum rab_outcome outcome)
{
	const struct rab done = rab_of(call, rab, media_address_of(station));

	switch (outcome) {
	case OUTCOME_QUEUED:
		return peer_encode_rab_queued(out, rab);
	case OUTCOME_RELEASED:
		return peer_encode_rab_released(out, rab);
	case OUTCOME_FAILED:
		return peer_encode_rab_failed(out, rab, RANAP_CAUSE_NO_RESOURCE);
	case OUTCOME_SUPERSEDED:
		return peer_encode_rab_failed(out, rab, RANAP_CAUSE_REQUEST_SUPERSEDED);
	case OUTCOME_DONE:
		break;
	}
	return peer_encode_rab_response(out, &done);
}

/* It may be for a RAB that was not asked for. */
struct bytes encode_rab_response(struct writer *out, const struct station *station,
				 const struct call *call)
{
	unsigned rab = choose(RABS);

	return encode_rab_outcome(out, station, call, rab,
				  mishap(3) ? choose(OUTCOME_RELEASED + 1) : OUTCOME_DONE);
}

struct bytes encode_forward_command(struct writer *out, const struct call *call)
{
	const struct rab rab = rab_of(call, choose(RABS), core_address_of(0));

	return peer_encode_forward_command(out, &rab);
}

struct bytes encode_information(struct writer *out, bool is_request)
{
	static const uint8_t addresses[][11] = {
		{0x54, 0x89, 1, 0x00, 0xf1, 0x10, 0, 1, 1, 0, RNC_ID},
		{0x54, 0x89, 0, 0x00, 0xf1, 0x10, 0, 9, 1, 0, 1}};
	const uint8_t container[] = {0x58 - is_request, 0x83, 0x4f, 0x81, choose(5) << 1};
	WRITER(rim, 32);

	put_u8(&rim, 0x70 + is_request);
	put_bytes(&rim, BYTES_OF(addresses[is_request]));
	put_bytes(&rim, BYTES_OF(addresses[!is_request]));
	put_bytes(&rim, BYTES_OF(container));
	return peer_encode_information(out, written(&rim));
}

struct bytes encode_relocation_request(struct writer *out, const struct call *call, unsigned cell)
{
	const struct peer_relocation relocation = {imsi_of(call->subscriber), cell,
						   CORE_IDENTIFIER | call_number(call),
						   requested_rab(call, 0, 0)};
	WRITER(ranap, MESSAGE_SIZE);

	return with_call_number(out, peer_encode_relocation_request(&ranap, &relocation), call);
}

/* It may be for a RAB that was not asked for. */
struct bytes encode_relocation_acknowledge(struct writer *out, const struct station *station,
					   const struct call *call)
{
	const struct rab rab = rab_of(call, mishap(8), media_address_of(station));

	return peer_encode_relocation_acknowledge(out, &rab);
}
