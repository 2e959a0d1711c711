#include "sim/peer/messages.h"

enum {
	IE_RAB_FORWARDING_ITEM = 26,
	IE_RAB_QUEUED_ITEM = 37,
	IE_RAB_QUEUED_LIST = 38,
	IE_RAB_RELEASE_ITEM = 40,
	IE_RAB_RELEASED_ITEM = 42,
	IE_RAB_RELOCATION_ITEM = 47,
	IE_RAB_RELOCATED_ITEM = 48,
	IE_SOURCE_TO_TARGET = 61,
};

enum rab_list {
	REQUEST_LIST,
	RELEASE_LIST,
	RESPONSE_LIST,
	QUEUED_LIST,
	RELEASED_LIST,
	FORWARDING_LIST,
	RELOCATION_LIST,
	RELOCATED_LIST,
};

/* A list's item is an extensible SEQUENCE with option_count options. It begins with the RAB ID. */
static const struct list_format {
	uint16_t list_id, item_id;
	enum criticality item_criticality;
	uint8_t option_count;
} formats[] = {
	[REQUEST_LIST] = {RANAP_IE_RAB_REQUEST_LIST, RANAP_IE_RAB_REQUEST_ITEM, CRITICALITY_REJECT,
			  6},
	[RELEASE_LIST] = {RANAP_IE_RAB_RELEASE_LIST, IE_RAB_RELEASE_ITEM, CRITICALITY_IGNORE, 1},
	[RESPONSE_LIST] = {RANAP_IE_RAB_RESPONSE_LIST, RANAP_IE_RAB_RESPONSE_ITEM,
			   CRITICALITY_IGNORE, 4},
	[QUEUED_LIST] = {IE_RAB_QUEUED_LIST, IE_RAB_QUEUED_ITEM, CRITICALITY_IGNORE, 1},
	[RELEASED_LIST] = {RANAP_IE_RAB_RELEASED_LIST, IE_RAB_RELEASED_ITEM, CRITICALITY_IGNORE, 4},
	[FORWARDING_LIST] = {RANAP_IE_RAB_FORWARDING_LIST, IE_RAB_FORWARDING_ITEM,
			     CRITICALITY_IGNORE, 1},
	[RELOCATION_LIST] = {RANAP_IE_RAB_RELOCATION_LIST, IE_RAB_RELOCATION_ITEM,
			     CRITICALITY_REJECT, 5},
	[RELOCATED_LIST] = {RANAP_IE_RAB_RELOCATED_LIST, IE_RAB_RELOCATED_ITEM, CRITICALITY_REJECT,
			    3},
};

/* Begins a list of one RAB, up to the RAB ID in its item. aper_open_end() ends the item. */
static size_t begin_item(struct pdu_builder *pdu, enum rab_list list, uint32_t options,
			 uint8_t rab_id)
{
	const struct list_format *format = &formats[list];
	struct writer *out = pdu_ie(pdu, format->list_id, CRITICALITY_IGNORE);

	aper_put_integer(out, 1, 1, RANAP_MAX_RABS);
	put_be16(out, 1);
	put_be24(out, format->item_id << 8 | format->item_criticality << 6);

	size_t item = aper_open_begin(out);
	aper_put_bits(out, options, 1 + format->option_count);
	aper_put_bits(out, rab_id, 8);
	return item;
}

/* Ends the item, and the message that ends with it. */
static struct bytes end_with_item(struct pdu_builder *pdu, size_t item)
{
	aper_open_end(pdu->out, item);
	return pdu_end(pdu);
}

static void put_end(struct writer *out, const struct rab *rab)
{
	ranap_put_transport_address(out, rab);
	ranap_put_transport_association(out, rab->is_tunnel, rab->end.id);
}

/* Version 1 of the transparent mode for a tunnel, and of the support mode for a call. */
static void put_user_plane_information(struct writer *out, const struct rab *rab)
{
	aper_put_bits(out, 0, 2);
	aper_put_extensible(out, !rab->is_tunnel, 2);
	aper_put_bits(out, 1, 16);
}

/* TS 25.413 9.2.1.3 */
static void put_parameters(struct writer *out, const struct rab *rab)
{
	enum {
		RETENTION = 8
	};

	aper_put_bits(out, RETENTION, 1 + 7);
	aper_put_bits(out, 0, 3 + 3 + 1); /* Conversational, symmetric, and one bit rate. */
	aper_put_integer(out, 12200, 1, 16000000);
	aper_put_bits(out, 0, 1);	      /* delivery order */
	aper_put_integer(out, 244, 0, 32768); /* maximum SDU size */
	aper_put_bits(out, 0, 3 + 4 + 8 + 2); /* one subflow */
	aper_put_bits(out, rab->parameters.priority << 3, 2 + 4 + 3);
}

static struct pdu_builder begin_assignment(struct writer *out, enum pdu_type type)
{
	return pdu_begin(out, type, RANAP_RAB_ASSIGNMENT, CRITICALITY_REJECT);
}

struct bytes peer_encode_rab_request(struct writer *out, const struct rab *rab)
{
	enum {
		TRANSPORT = 4,
		USER_PLANE = 8,
		PARAMETERS = 16
	};
	struct pdu_builder pdu = begin_assignment(out, PDU_INITIATING);
	bool has_parameters = rab->parameters.priority;
	size_t item =
		begin_item(&pdu, REQUEST_LIST,
			   (has_parameters ? PARAMETERS : 0) | USER_PLANE | TRANSPORT, rab->id);

	if (has_parameters)
		put_parameters(out, rab);
	put_user_plane_information(out, rab);
	aper_put_bits(out, 0, 2);
	put_end(out, rab);
	aper_open_end(out, item);
	/* An item of this list is a pair of values, and the second has none of its options. */
	put_be24(out, CRITICALITY_IGNORE << 22 | 1 << 8);
	return pdu_end(&pdu);
}

struct bytes peer_encode_rab_release(struct writer *out, uint8_t rab_id)
{
	struct pdu_builder pdu = begin_assignment(out, PDU_INITIATING);
	size_t item = begin_item(&pdu, RELEASE_LIST, 0, rab_id);

	ranap_put_cause(out, RANAP_CAUSE_NORMAL_RELEASE);
	return end_with_item(&pdu, item);
}

struct bytes peer_encode_rab_response(struct writer *out, const struct rab *rab)
{
	enum {
		ASSOCIATION = 4,
		ADDRESS = 8
	};
	struct pdu_builder pdu = begin_assignment(out, PDU_OUTCOME);
	size_t item = begin_item(&pdu, RESPONSE_LIST, ADDRESS | ASSOCIATION, rab->id);

	put_end(out, rab);
	return end_with_item(&pdu, item);
}

struct bytes peer_encode_rab_queued(struct writer *out, uint8_t rab_id)
{
	struct pdu_builder pdu = begin_assignment(out, PDU_OUTCOME);

	return end_with_item(&pdu, begin_item(&pdu, QUEUED_LIST, 0, rab_id));
}

struct bytes peer_encode_rab_released(struct writer *out, uint8_t rab_id)
{
	struct pdu_builder pdu = begin_assignment(out, PDU_OUTCOME);

	return end_with_item(&pdu, begin_item(&pdu, RELEASED_LIST, 0, rab_id));
}

struct bytes peer_encode_rab_failed(struct writer *out, uint8_t rab_id, enum ranap_cause cause)
{
	return ranap_encode_rab_failure(out, &(struct rab_ids){1, {rab_id}}, &(uint8_t){cause});
}

struct bytes peer_encode_forward_command(struct writer *out, const struct rab *rab)
{
	struct pdu_builder pdu =
		pdu_begin(out, PDU_INITIATING, RANAP_SRNS_DATA_FORWARD, CRITICALITY_IGNORE);
	size_t item = begin_item(&pdu, FORWARDING_LIST, 0, rab->id);

	put_end(out, rab);
	return end_with_item(&pdu, item);
}

/* The Source RNC to Target RNC Transparent Container (TS 25.413 9.2.1.28), with only the cell. */
static void put_container(struct writer *out, uint32_t cell)
{
	enum {
		TARGET_CELL = 4,
		UE_INVOLVED = 1
	};

	aper_put_bits(out, TARGET_CELL, 1 + 10);
	aper_put_open(out, NO_BYTES);
	aper_put_integer(out, 1, 1, 2); /* number of Iu instances */
	aper_put_extensible(out, UE_INVOLVED, 2);
	aper_put_integer(out, cell, 0, CELL_ID_MAX);
}

struct bytes peer_encode_relocation_request(struct writer *out,
					    const struct peer_relocation *relocation)
{
	const struct rab *rab = &relocation->rab;
	struct pdu_builder pdu =
		pdu_begin(out, PDU_INITIATING, RANAP_RELOCATION_ALLOCATION, CRITICALITY_REJECT);

	ranap_put_imsi(pdu_ie(&pdu, RANAP_IE_PERMANENT_UE_ID, CRITICALITY_IGNORE),
		       relocation->imsi);
	ranap_put_domain(&pdu, rab->is_tunnel ? DOMAIN_PS : DOMAIN_CS, CRITICALITY_REJECT);
	put_container(pdu_ie(&pdu, IE_SOURCE_TO_TARGET, CRITICALITY_REJECT), relocation->cell);

	size_t item = begin_item(&pdu, RELOCATION_LIST, 0, rab->id);
	put_parameters(out, rab);
	put_user_plane_information(out, rab);
	put_end(out, rab);
	aper_open_end(out, item);
	put_be24(pdu_ie(&pdu, RANAP_IE_CONNECTION_ID, CRITICALITY_IGNORE),
		 relocation->connection_id);
	return pdu_end(&pdu);
}

struct bytes peer_encode_relocation_acknowledge(struct writer *out, const struct rab *rab)
{
	enum {
		ASSOCIATION = 2,
		ADDRESS = 4
	};
	struct pdu_builder pdu =
		pdu_begin(out, PDU_SUCCESSFUL, RANAP_RELOCATION_ALLOCATION, CRITICALITY_REJECT);
	size_t item = begin_item(&pdu, RELOCATED_LIST, ADDRESS | ASSOCIATION, rab->id);

	put_end(out, rab);
	return end_with_item(&pdu, item);
}
