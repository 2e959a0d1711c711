#include "messages.h"

#include "codec/ranap_initial.h"

enum {
	IE_RAB_RELEASE_ITEM = 40,
	IE_RAB_FORWARDING_ITEM = 26,
	IE_RAB_FAILED_ITEM = 34,
	IE_RAB_QUEUED_ITEM = 37,
	IE_RAB_QUEUED_LIST = 38,
	IE_RAB_RELEASED_ITEM = 42,
	IE_RAB_RELOCATION_ITEM = 47,
	IE_RAB_RELOCATED_ITEM = 48,
	IE_SOURCE_TO_TARGET = 61,
	IE_RAB_ORDER = 9998,
	IE_CALL_NUMBER = 9999, /* unknown to the gateway, which must pass it on */
	SEGMENTED_PADDING = 600,
};

static struct pdu_builder begin(struct writer *out, enum pdu_type type,
				enum ranap_procedure procedure)
{
	return pdu_begin(out, type, procedure, CRITICALITY_IGNORE);
}

static struct writer *ie(struct pdu_builder *pdu, unsigned id)
{
	return pdu_ie(pdu, id, CRITICALITY_IGNORE);
}

/* A CM Service Request with a TMSI, for a call or an emergency. */
struct bytes encode_initial(struct writer *out, const struct call *call)
{
	uint8_t nas[] = {0x05, 0x24, 0x71, 0x03, 0x57, 0x58, 0xa6, 0x05, 0xf4, 1, 2, 3, 4, 0xd0};
	struct pdu_builder pdu = begin(out, PDU_INITIATING, RANAP_INITIAL_UE_MESSAGE);

	nas[2] += mishap(6);
	nas[sizeof(nas) - 1] += mishap(4); /* low priority */
	ranap_put_domain(&pdu, call->domain, CRITICALITY_IGNORE);
	ranap_put_lai(ie(&pdu, RANAP_IE_LAI), (struct area){PLMN, 1});
	aper_put_open(ie(&pdu, RANAP_IE_NAS_PDU), BYTES_OF(nas));
	put_be24(ie(&pdu, RANAP_IE_CONNECTION_ID), call_number(call));
	ranap_put_rnc_id(&pdu, &(struct rnc_identity){PLMN, 0});
	put_be16(pdu_extension(&pdu, IE_CALL_NUMBER, CRITICALITY_IGNORE), call_number(call));
	return pdu_end(&pdu);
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

struct bytes encode_common_id(struct writer *out, unsigned subscriber)
{
	struct pdu_builder pdu = begin(out, PDU_INITIATING, RANAP_COMMON_ID);

	ranap_put_imsi(ie(&pdu, RANAP_IE_PERMANENT_UE_ID), imsi_of(subscriber));
	return pdu_end(&pdu);
}

struct bytes encode_with_cause(struct writer *out, enum pdu_type type,
			       enum ranap_procedure procedure)
{
	struct pdu_builder pdu = begin(out, type, procedure);

	ranap_put_cause(ie(&pdu, RANAP_IE_CAUSE), RANAP_CAUSE_NORMAL_RELEASE);
	return pdu_end(&pdu);
}

/* Begins a list of one item, up to the item's value. */
static size_t begin_list(struct pdu_builder *pdu, unsigned list_id, unsigned item_id)
{
	struct writer *out = ie(pdu, list_id);

	put_be24(out, 1);
	put_be24(out, item_id << 8);
	return aper_open_begin(out);
}

struct bytes encode_reset_resource(struct writer *out, enum cn_domain domain, uint32_t identifier)
{
	struct pdu_builder pdu = begin(out, PDU_INITIATING, RANAP_RESET_RESOURCE);

	ranap_put_domain(&pdu, domain, CRITICALITY_REJECT);

	size_t item = begin_list(&pdu, RANAP_IE_CONNECTION_ID_LIST, RANAP_IE_CONNECTION_ID_ITEM);
	aper_put_bits(out, 0, 2);
	put_be24(out, identifier);
	aper_open_end(out, item);
	return pdu_end(&pdu);
}

struct bytes encode_paging(struct writer *out, enum cn_domain domain, unsigned subscriber)
{
	struct pdu_builder pdu = begin(out, PDU_INITIATING, RANAP_PAGING);

	ranap_put_domain(&pdu, domain, CRITICALITY_IGNORE);
	ranap_put_imsi(ie(&pdu, RANAP_IE_PERMANENT_UE_ID), imsi_of(subscriber));
	if (choose(2)) {
		aper_put_extensible(ie(&pdu, RANAP_IE_PAGING_AREA), 0, 2);
		ranap_put_lai(out, (struct area){PLMN, 1 + choose(2)});
	}
	return pdu_end(&pdu);
}

/* No two RABs have the same end. */
static void put_end(struct writer *out, struct ip_address address, const struct call *call,
		    unsigned rab)
{
	ranap_put_transport_address(out, address, ADDRESS_NSAP_SIZE);
	ranap_put_transport_association(out, call->domain == DOMAIN_PS,
					2 * (call_number(call) * RABS + rab));
}

static void put_user_plane_information(struct writer *out)
{
	aper_put_bits(out, 1, 4 + 16);
}

static void put_rab_parameters(struct writer *out)
{
	enum {
		RETENTION = 8
	};

	aper_put_bits(out, RETENTION, 1 + 7);
	aper_put_bits(out, 0, 3 + 3 + 1); /* traffic class, asymmetry, one bit rate */
	aper_put_integer(out, 12200, 1, 16000000);
	aper_put_bits(out, 0, 1);
	aper_put_integer(out, 244, 0, 32768);
	aper_put_bits(out, 0, 3 + 4 + 8 + 2); /* one subflow */
	aper_put_bits(out, (mishap(8) ? 1 : 15) << 3, 2 + 4 + 3);
}

/* An item of the RAB ID, and of a cause if there is one. */
static void put_plain_item(struct pdu_builder *pdu, unsigned list_id, unsigned item_id,
			   unsigned rab, enum ranap_cause cause)
{
	size_t item = begin_list(pdu, list_id, item_id);

	aper_put_bits(pdu->out, rab, (list_id == RANAP_IE_RAB_RELEASED_LIST ? 5 : 2) + 8);
	if (cause)
		ranap_put_cause(pdu->out, cause);
	aper_open_end(pdu->out, item);
}

static void put_order(struct pdu_builder *pdu, struct rab_order order)
{
	struct writer *out = pdu->out;

	if (!order.request) {
		put_plain_item(pdu, RANAP_IE_RAB_RELEASE_LIST, IE_RAB_RELEASE_ITEM, order.rab,
			       RANAP_CAUSE_NORMAL_RELEASE);
		return;
	}

	size_t item = begin_list(pdu, RANAP_IE_RAB_REQUEST_LIST, RANAP_IE_RAB_REQUEST_ITEM);
	aper_put_bits(out, 0x1c << 8 | order.rab, 7 + 8);
	put_rab_parameters(out);
	put_user_plane_information(out);
	aper_put_bits(out, 0, 2);
	put_end(out, core_address_of(order.request), call_numbered(order.call), order.rab);
	aper_open_end(out, item);
	put_be24(out, CRITICALITY_IGNORE << 22 | 1 << 8); /* the second of the pair, empty */
}

struct bytes encode_rab_request(struct writer *out, const struct call *call)
{
	struct pdu_builder pdu = begin(out, PDU_INITIATING, RANAP_RAB_ASSIGNMENT);
	struct rab_order order = {call_number(call), choose(RABS)};

	order.request = !mishap(4);
	put_order(&pdu, order);
	return pdu_end(&pdu);
}

struct bytes encode_rab_order(struct writer *out, struct rab_order order)
{
	struct pdu_builder pdu = begin(out, PDU_INITIATING, RANAP_RAB_ASSIGNMENT);

	put_order(&pdu, order);
	put_bytes(pdu_extension(&pdu, IE_RAB_ORDER, CRITICALITY_IGNORE), BYTES_OF(order));
	return pdu_end(&pdu);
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
	struct pdu_builder pdu = begin(out, PDU_OUTCOME, RANAP_RAB_ASSIGNMENT);

	if (outcome == OUTCOME_QUEUED) {
		put_plain_item(&pdu, IE_RAB_QUEUED_LIST, IE_RAB_QUEUED_ITEM, rab, 0);
	} else if (outcome == OUTCOME_RELEASED) {
		put_plain_item(&pdu, RANAP_IE_RAB_RELEASED_LIST, IE_RAB_RELEASED_ITEM, rab, 0);
	} else if (outcome != OUTCOME_DONE) {
		put_plain_item(&pdu, RANAP_IE_RAB_FAILED_LIST, IE_RAB_FAILED_ITEM, rab,
			       outcome == OUTCOME_FAILED ? RANAP_CAUSE_NO_RESOURCE
							 : RANAP_CAUSE_REQUEST_SUPERSEDED);
	} else {
		size_t item =
			begin_list(&pdu, RANAP_IE_RAB_RESPONSE_LIST, RANAP_IE_RAB_RESPONSE_ITEM);

		aper_put_bits(out, 0x0c << 8 | rab, 5 + 8);
		put_end(out, media_address_of(station), call, rab);
		aper_open_end(out, item);
	}
	return pdu_end(&pdu);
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
	struct pdu_builder pdu = begin(out, PDU_INITIATING, RANAP_SRNS_DATA_FORWARD);
	size_t item = begin_list(&pdu, RANAP_IE_RAB_FORWARDING_LIST, IE_RAB_FORWARDING_ITEM);
	unsigned rab = choose(RABS);

	aper_put_bits(out, rab, 2 + 8);
	put_end(out, core_address_of(0), call, rab);
	aper_open_end(out, item);
	return pdu_end(&pdu);
}

struct bytes encode_class_overload(struct writer *out)
{
	struct pdu_builder pdu = begin(out, PDU_INITIATING, RANAP_OVERLOAD);

	aper_put_integer(ie(&pdu, RANAP_IE_NUMBER_OF_STEPS), 1 + choose(16), 1, 16);
	put_u8(pdu_extension(&pdu, RANAP_IE_PRIORITY_CLASS, CRITICALITY_IGNORE), 0x80);
	return pdu_end(&pdu);
}

struct bytes encode_information(struct writer *out, bool is_request)
{
	static const uint8_t addresses[][11] = {
		{0x54, 0x89, 1, 0x00, 0xf1, 0x10, 0, 1, 1, 0, RNC_ID},
		{0x54, 0x89, 0, 0x00, 0xf1, 0x10, 0, 9, 1, 0, 1}};
	const uint8_t container[] = {0x58 - is_request, 0x83, 0x4f, 0x81, choose(5) << 1};
	struct pdu_builder pdu = begin(out, PDU_INITIATING, RANAP_DIRECT_INFORMATION_TRANSFER);
	WRITER(rim, 32);

	put_u8(&rim, 0x70 + is_request);
	put_bytes(&rim, BYTES_OF(addresses[is_request]));
	put_bytes(&rim, BYTES_OF(addresses[!is_request]));
	put_bytes(&rim, BYTES_OF(container));
	put_u8(ie(&pdu, RANAP_IE_INFORMATION_TRANSFER_TYPE), 0);
	aper_put_open(out, written(&rim));
	ranap_put_domain(&pdu, DOMAIN_PS, CRITICALITY_IGNORE);
	return pdu_end(&pdu);
}

static void put_container(struct writer *out, unsigned cell)
{
	enum {
		TARGET_CELL = 4
	};

	aper_put_bits(out, TARGET_CELL, 1 + 10);
	aper_put_open(out, NO_BYTES);
	aper_put_bits(out, 1, 1 + 2);
	aper_put_integer(out, cell, 0, CELL_ID_MAX);
}

struct bytes encode_relocation_request(struct writer *out, const struct call *call, unsigned cell)
{
	struct pdu_builder pdu = begin(out, PDU_INITIATING, RANAP_RELOCATION_ALLOCATION);

	ranap_put_imsi(ie(&pdu, RANAP_IE_PERMANENT_UE_ID), imsi_of(call->subscriber));
	ranap_put_domain(&pdu, call->domain, CRITICALITY_REJECT);
	put_container(ie(&pdu, IE_SOURCE_TO_TARGET), cell);

	size_t item = begin_list(&pdu, RANAP_IE_RAB_RELOCATION_LIST, IE_RAB_RELOCATION_ITEM);
	aper_put_bits(out, 0, 6 + 8);
	put_rab_parameters(out);
	put_user_plane_information(out);
	put_end(out, core_address_of(0), call, 0);
	aper_open_end(out, item);
	put_be24(ie(&pdu, RANAP_IE_CONNECTION_ID), CORE_IDENTIFIER | call_number(call));
	put_be16(pdu_extension(&pdu, IE_CALL_NUMBER, CRITICALITY_IGNORE), call_number(call));
	return pdu_end(&pdu);
}

struct bytes encode_relocation_acknowledge(struct writer *out, const struct station *station,
					   const struct call *call)
{
	struct pdu_builder pdu = begin(out, PDU_SUCCESSFUL, RANAP_RELOCATION_ALLOCATION);
	size_t item = begin_list(&pdu, RANAP_IE_RAB_RELOCATED_LIST, IE_RAB_RELOCATED_ITEM);
	unsigned rab = mishap(8);

	aper_put_bits(out, 0x6 << 8 | rab, 4 + 8);
	put_end(out, media_address_of(station), call, rab);
	aper_open_end(out, item);
	return pdu_end(&pdu);
}
