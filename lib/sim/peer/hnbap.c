#include "sim/peer/messages.h"

#include <stdlib.h>

enum {
	MAX_COORDINATE = (1 << 23) - 1,
	RELEASE_8 = 5,
	NOT_CSG_CAPABLE = 1,
	RELOCATION_PREPARATION = 0,
	BINDING_ID_SIZE = 4,
};

static struct pdu_builder begin_request(struct writer *out, enum hnbap_procedure procedure)
{
	return pdu_begin(out, PDU_INITIATING, procedure, CRITICALITY_REJECT);
}

/* Begins an IE of criticality reject. */
static struct writer *reject_ie(struct pdu_builder *pdu, enum hnbap_ie id)
{
	return pdu_ie(pdu, id, CRITICALITY_REJECT);
}

static void put_geran_cell(struct writer *out, const struct hnb_location *location)
{
	aper_put_bits(out, 0, 2);
	aper_put_extensible(out, 1, 2);
	aper_put_bits(out, 0, 1);
	put_be24(out, location->macro_area.plmn);
	put_be16(out, location->macro_area.lac);
	put_be16(out, location->macro_cell);
}

static void put_coordinates(struct writer *out, const struct hnb_location *location)
{
	aper_put_bits(out, 0, 2 + 2);
	aper_put_bits(out, location->latitude < 0, 1);
	aper_put_integer(out, abs(location->latitude), 0, MAX_COORDINATE);
	aper_put_integer(out, location->longitude + MAX_COORDINATE + 1, 0, 2 * MAX_COORDINATE + 1);
	aper_put_bits(out, location->altitude < 0, 1 + 1);
	put_be16(out, abs(location->altitude));
}

static void put_location(struct writer *out, const struct hnb_location *location)
{
	bool has_macro = location->macro == MACRO_GERAN;

	aper_put_bits(out, has_macro << 2 | location->has_coordinates << 1, 1 + 3);
	if (has_macro)
		put_geran_cell(out, location);
	if (location->has_coordinates)
		put_coordinates(out, location);
}

struct bytes peer_encode_hnb_register(struct writer *out, struct bytes identity,
				      const struct cell *cell)
{
	struct pdu_builder pdu = begin_request(out, HNBAP_HNB_REGISTER);

	aper_put_bits(reject_ie(&pdu, HNBAP_IE_HNB_IDENTITY), 0, 2);
	aper_put_integer(out, identity.len, 1, HNB_IDENTITY_MAX);
	put_bytes(out, identity);
	put_location(reject_ie(&pdu, HNBAP_IE_LOCATION), &cell->location);
	put_be24(reject_ie(&pdu, HNBAP_IE_PLMN), cell->area.plmn);
	aper_put_bits(reject_ie(&pdu, HNBAP_IE_CELL_IDENTITY), cell->id, CELL_ID_BITS);
	put_be16(reject_ie(&pdu, HNBAP_IE_LAC), cell->area.lac);
	put_u8(reject_ie(&pdu, HNBAP_IE_RAC), cell->area.rac);
	put_be16(reject_ie(&pdu, HNBAP_IE_SAC), cell->sac);
	if (cell->has_csg) {
		aper_put_bits(reject_ie(&pdu, HNBAP_IE_CSG_ID), cell->csg_id, CSG_ID_BITS);
		aper_put_extensible(pdu_extension(&pdu, HNBAP_IE_ACCESS_MODE, CRITICALITY_REJECT),
				    cell->access_mode, ACCESS_UNSTATED);
	}
	if (cell->iurh_address.family)
		hnbap_put_ip_address(pdu_extension(&pdu, HNBAP_IE_IURH_ADDRESS, CRITICALITY_IGNORE),
				     cell->iurh_address);
	return pdu_end(&pdu);
}

struct bytes peer_encode_ue_register(struct writer *out, const struct ue_identity *identity,
				     enum registration_cause cause)
{
	struct pdu_builder pdu = begin_request(out, HNBAP_UE_REGISTER);

	put_bytes(reject_ie(&pdu, HNBAP_IE_UE_IDENTITY), ue_identity_bytes(identity));
	aper_put_extensible(pdu_ie(&pdu, HNBAP_IE_REGISTRATION_CAUSE, CRITICALITY_IGNORE), cause,
			    2);
	aper_put_bits(reject_ie(&pdu, HNBAP_IE_UE_CAPABILITIES), 0, 2);
	aper_put_extensible(out, RELEASE_8, 6);
	aper_put_extensible(out, NOT_CSG_CAPABLE, 2);
	return pdu_end(&pdu);
}

struct ue_identity peer_ue_identity_of_tmsi(uint32_t tmsi, struct area area)
{
	struct ue_identity identity = {0};
	struct writer out = {.data = identity.encoded, .size = sizeof(identity.encoded)};

	aper_put_extensible(&out, UE_ID_TMSI_LAI, UE_ID_KINDS);
	put_be32(&out, tmsi);
	ranap_put_lai(&out, area); /* HNBAP's LAI has the same encoding. */
	identity.len = out.len;
	return identity;
}

/* Transport Info (TS 25.469 9.2.33), in the form that `rab` names. */
static void put_transport_info(struct writer *out, struct bearer_end end, const struct rab *rab)
{
	aper_put_bits(out, 0, 2);
	transport_address_put(out, &(struct transport_address){rab->address_form, end.address});
	aper_put_extensible(out, !rab->is_tunnel, 2);
	if (!rab->is_tunnel)
		aper_put_extensible(out, BINDING_ID_SIZE - 1, BINDING_ID_SIZE);
	put_be32(out, rab->is_tunnel ? end.id : end.id << 16);
}

struct bytes peer_encode_tnl_update(struct writer *out, uint32_t context_id,
				    struct bearer_end source, const struct rab *rab)
{
	struct pdu_builder pdu = begin_request(out, HNBAP_TNL_UPDATE);

	put_be24(reject_ie(&pdu, HNBAP_IE_CONTEXT_ID), context_id);
	aper_put_integer(reject_ie(&pdu, HNBAP_IE_RAB_LIST), 1, 1, RANAP_MAX_RABS);
	aper_put_bits(out, rab->id, 2 + 8);
	put_transport_info(out, source, rab);
	put_transport_info(out, rab->end, rab);
	aper_put_bits(out, rab->is_tunnel ? DOMAIN_PS : DOMAIN_CS, 1);
	aper_put_extensible(reject_ie(&pdu, HNBAP_IE_UPDATE_CAUSE), RELOCATION_PREPARATION, 1);
	return pdu_end(&pdu);
}

struct bytes peer_encode_relocation_complete(struct writer *out, uint32_t context_id)
{
	struct pdu_builder pdu =
		pdu_begin(out, PDU_INITIATING, HNBAP_RELOCATION_COMPLETE, CRITICALITY_IGNORE);

	put_be24(pdu_ie(&pdu, HNBAP_IE_CONTEXT_ID, CRITICALITY_IGNORE), context_id);
	return pdu_end(&pdu);
}

struct bytes peer_encode_neighbour_request(struct writer *out, uint64_t cell_key)
{
	struct pdu_builder pdu = begin_request(out, HNBAP_CONFIGURATION_TRANSFER);

	aper_put_integer(reject_ie(&pdu, HNBAP_IE_NEIGHBOUR_REQUESTS), 1, 1, HNBAP_MAX_NEIGHBOURS);
	aper_put_bits(out, 0, 2);
	hnbap_put_cell_key(out, cell_key);
	return pdu_end(&pdu);
}
