#include "sim/peer/messages.h"

/* Begins an initiating message whose procedure has the criticality ignore. */
static struct pdu_builder begin_indication(struct writer *out, enum ranap_procedure procedure)
{
	return pdu_begin(out, PDU_INITIATING, procedure, CRITICALITY_IGNORE);
}

/* Begins an IE of criticality ignore. */
static struct writer *ignore_ie(struct pdu_builder *pdu, enum ranap_ie id)
{
	return pdu_ie(pdu, id, CRITICALITY_IGNORE);
}

struct bytes peer_encode_initial_ue(struct writer *out, const struct peer_initial_ue *initial)
{
	struct pdu_builder pdu = begin_indication(out, RANAP_INITIAL_UE_MESSAGE);

	ranap_put_domain(&pdu, initial->domain, CRITICALITY_IGNORE);
	ranap_put_lai(ignore_ie(&pdu, RANAP_IE_LAI), initial->area);
	if (initial->domain == DOMAIN_PS)
		put_u8(ignore_ie(&pdu, RANAP_IE_RAC), initial->area.rac);
	ranap_put_lai(ignore_ie(&pdu, RANAP_IE_SAI), initial->area);
	put_be16(out, initial->sac);
	aper_put_open(ignore_ie(&pdu, RANAP_IE_NAS_PDU), initial->nas);
	put_be24(ignore_ie(&pdu, RANAP_IE_CONNECTION_ID), initial->connection_id);
	ranap_put_rnc_id(&pdu, &(struct rnc_identity){initial->area.plmn, 0});
	return pdu_end(&pdu);
}

struct bytes peer_encode_common_id(struct writer *out, imsi_t imsi)
{
	struct pdu_builder pdu = begin_indication(out, RANAP_COMMON_ID);

	ranap_put_imsi(ignore_ie(&pdu, RANAP_IE_PERMANENT_UE_ID), imsi);
	return pdu_end(&pdu);
}

struct bytes peer_encode_release_command(struct writer *out)
{
	struct pdu_builder pdu =
		pdu_begin(out, PDU_INITIATING, RANAP_IU_RELEASE, CRITICALITY_REJECT);

	ranap_put_cause(ignore_ie(&pdu, RANAP_IE_CAUSE), RANAP_CAUSE_NORMAL_RELEASE);
	return pdu_end(&pdu);
}

struct bytes peer_encode_ranap_relocation_complete(struct writer *out)
{
	struct pdu_builder pdu = begin_indication(out, RANAP_RELOCATION_COMPLETE);

	return pdu_end(&pdu);
}

/* Paging Area ID (TS 25.413 9.2.1.21): a routing area if it has a RAC, or else a location area. */
static void put_paging_area(struct writer *out, struct area area)
{
	aper_put_extensible(out, area.has_rac, 2);
	if (area.has_rac)
		aper_put_bits(out, 0, 2);
	ranap_put_lai(out, area);
	if (area.has_rac)
		put_u8(out, area.rac);
}

struct bytes peer_encode_paging(struct writer *out, enum cn_domain domain,
				const struct ranap_paging *paging)
{
	struct pdu_builder pdu = begin_indication(out, RANAP_PAGING);

	ranap_put_domain(&pdu, domain, CRITICALITY_IGNORE);
	ranap_put_imsi(ignore_ie(&pdu, RANAP_IE_PERMANENT_UE_ID), paging->imsi);
	if (paging->has_tmsi) {
		aper_put_extensible(ignore_ie(&pdu, RANAP_IE_TEMPORARY_UE_ID), domain, 2);
		put_be32(out, paging->tmsi);
	}
	if (paging->has_area)
		put_paging_area(ignore_ie(&pdu, RANAP_IE_PAGING_AREA), paging->area);
	return pdu_end(&pdu);
}

struct bytes peer_encode_reset_resource(struct writer *out, enum cn_domain domain,
					uint32_t connection_id)
{
	struct pdu_builder pdu =
		pdu_begin(out, PDU_INITIATING, RANAP_RESET_RESOURCE, CRITICALITY_REJECT);

	ranap_put_domain(&pdu, domain, CRITICALITY_REJECT);
	ranap_put_cause(ignore_ie(&pdu, RANAP_IE_CAUSE), RANAP_CAUSE_TRANSPORT_FAILURE);
	aper_put_integer(ignore_ie(&pdu, RANAP_IE_CONNECTION_ID_LIST), 1, 1, RANAP_MAX_RESET_ITEMS);
	put_be16(out, 1);
	put_be24(out, RANAP_IE_CONNECTION_ID_ITEM << 8 | CRITICALITY_REJECT << 6);

	size_t item = aper_open_begin(out);
	aper_put_bits(out, 0, 2);
	put_be24(out, connection_id);
	aper_open_end(out, item);
	return pdu_end(&pdu);
}

struct bytes peer_encode_class_overload(struct writer *out, unsigned steps)
{
	enum {
		DELAY_TOLERANT = 0x80
	};
	struct pdu_builder pdu = begin_indication(out, RANAP_OVERLOAD);

	aper_put_integer(ignore_ie(&pdu, RANAP_IE_NUMBER_OF_STEPS), steps, 1, 16);
	put_u8(pdu_extension(&pdu, RANAP_IE_PRIORITY_CLASS, CRITICALITY_IGNORE), DELAY_TOLERANT);
	return pdu_end(&pdu);
}

struct bytes peer_encode_information(struct writer *out, struct bytes rim)
{
	struct pdu_builder pdu = begin_indication(out, RANAP_DIRECT_INFORMATION_TRANSFER);

	put_u8(ignore_ie(&pdu, RANAP_IE_INFORMATION_TRANSFER_TYPE), 0);
	aper_put_open(out, rim);
	ranap_put_domain(&pdu, DOMAIN_PS, CRITICALITY_IGNORE);
	return pdu_end(&pdu);
}

struct bytes peer_add_extension(struct writer *out, struct bytes message, unsigned id,
				struct bytes value)
{
	struct pdu pdu;
	struct ie ie;

	if (!pdu_decode(message, &pdu))
		return NO_BYTES;

	struct pdu_builder copy = pdu_begin_like(out, &pdu);
	for (struct ie_cursor cursor = ie_cursor(&pdu); ie_next(&cursor, &ie);)
		pdu_copy_ie(&copy, &ie);
	put_bytes(pdu_extension(&copy, id, CRITICALITY_IGNORE), value);
	return pdu_end(&copy);
}
