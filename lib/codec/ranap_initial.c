#include "codec/ranap_initial.h"

enum {
	CONNECTION_ID_SIZE = 3
};

bool ranap_decode_initial(const struct pdu *pdu, struct ranap_initial *initial)
{
	struct ie_cursor cursor = ie_cursor(pdu);
	struct ie ie;

	*initial = (struct ranap_initial){.selected_plmn = PLMN_NONE};
	while (ie_next(&cursor, &ie)) {
		struct aper in = aper_reader(ie.value);

		if (ie.id == RANAP_IE_NAS_PDU) {
			initial->nas = aper_open(&in);
		} else if (ie.id == RANAP_IE_SELECTED_PLMN) {
			initial->selected_plmn = aper_uint(&in, 3);
		} else if (ie.id == RANAP_IE_CSG_ID) {
			/* A repeated IE matches no CSG, as the core might read either value. */
			initial->csg_id =
				initial->has_csg ? UINT32_MAX : aper_bits(&in, CSG_ID_BITS);
			initial->has_csg = true;
		} else if (ie.id == RANAP_IE_ACCESS_MODE) {
			initial->hybrid = true;
		} else if (ie.id == RANAP_IE_CONNECTION_ID) {
			/* A repeated IE is refused, as only the first would be replaced. */
			in.malformed = initial->has_connection_id;
			initial->connection_id = aper_uint(&in, CONNECTION_ID_SIZE);
			initial->has_connection_id = true;
		}
		if (in.malformed)
			return false;
	}
	return !cursor.in.malformed;
}

bool ranap_decode_redirection(const struct pdu *pdu, struct ranap_redirection *redirection)
{
	struct aper indication = pdu_find(pdu, RANAP_IE_REDIRECTION_INDICATION);
	struct aper reject = pdu_find(pdu, RANAP_IE_NAS_PDU);

	*redirection = (struct ranap_redirection){.reject = aper_open(&reject)};
	for (uint32_t left = aper_uint(&indication, 2); left && !indication.malformed; left--) {
		struct ie ie = ie_read(&indication);
		struct aper in = aper_reader(ie.value);

		if (ie.id == RANAP_IE_NAS_PDU) {
			redirection->nas = aper_open(&in);
		} else if (ie.id == RANAP_IE_REJECT_CAUSE) {
			redirection->cause = aper_extensible(&in, REJECT_NETWORK_FAILURE);
		} else if (ie.id == RANAP_IE_NAS_SEQUENCE_NUMBER) {
			redirection->sequence_number = ie.value;
		} else if (ie.id == RANAP_IE_PERMANENT_UE_ID) {
			redirection->identity = ie.value;
			redirection->imsi = ranap_read_permanent_id(&in);
		}
	}
	return !indication.malformed && redirection->nas.len && redirection->reject.len;
}

/* The message's first extensions in their order, up to the last that the gateway may add. */
static const uint16_t leading_extensions[] = {
	RANAP_IE_GERAN_CLASSMARK,  RANAP_IE_SELECTED_PLMN,
	RANAP_IE_PERMANENT_UE_ID,  RANAP_IE_NAS_SEQUENCE_NUMBER,
	RANAP_IE_REDIRECT_ATTEMPT, RANAP_IE_EXTENDED_RNC_ID,
	RANAP_IE_CSG_ID,	   RANAP_IE_ACCESS_MODE,
};

static void put_csg(struct pdu_builder *builder, unsigned id, const struct ranap_csg *csg)
{
	if (id == RANAP_IE_CSG_ID && csg->has_id)
		aper_put_bits(pdu_extension(builder, id, CRITICALITY_REJECT), csg->id, CSG_ID_BITS);
	else if (id == RANAP_IE_ACCESS_MODE && csg->hybrid)
		aper_put_extensible(pdu_extension(builder, id, CRITICALITY_REJECT), 0, 1);
}

/* Adds the gateway's value of an extension. Returns false if the HNB's is to be kept. */
static bool put_own_extension(struct pdu_builder *builder, unsigned id,
			      const struct ranap_initial_changes *changes)
{
	const struct ranap_redirection *redirection = changes->redirection;
	struct bytes value = NO_BYTES;

	if (id == RANAP_IE_EXTENDED_RNC_ID) {
		ranap_put_extended_rnc_id(builder, &changes->rnc);
		return true;
	}
	if (id == RANAP_IE_CSG_ID || id == RANAP_IE_ACCESS_MODE) {
		if (changes->csg.replaces)
			put_csg(builder, id, &changes->csg);
		return changes->csg.replaces;
	}
	if (id == RANAP_IE_REDIRECT_ATTEMPT && changes->redirect_attempt)
		value = (struct bytes){(const uint8_t *)"", 1}; /* This encodes an ASN.1 NULL. */
	else if (id == RANAP_IE_PERMANENT_UE_ID && redirection)
		value = redirection->identity;
	else if (id == RANAP_IE_NAS_SEQUENCE_NUMBER && redirection)
		value = redirection->sequence_number;
	if (value.len)
		put_bytes(pdu_extension(builder, id, CRITICALITY_IGNORE), value);
	return value.len;
}

static size_t rank_of(const struct ie *ie)
{
	size_t rank = 0;

	while (rank < ARRAY_SIZE(leading_extensions) && leading_extensions[rank] != ie->id)
		rank++;
	return rank;
}

static void copy_extensions(struct pdu_builder *builder, struct ie_cursor cursor, size_t rank)
{
	struct ie ie;

	while (ie_next(&cursor, &ie))
		if (rank_of(&ie) == rank)
			pdu_copy_ie(builder, &ie);
}

struct bytes ranap_rewrite_initial(struct writer *out, const struct pdu *pdu,
				   const struct ranap_initial_changes *changes)
{
	struct pdu_builder builder = pdu_begin_like(out, pdu);
	struct ie_cursor cursor = ie_cursor(pdu);
	bool has_rnc_id = false;
	struct ie ie;

	while (cursor.left && ie_next(&cursor, &ie)) {
		has_rnc_id |= ie.id == RANAP_IE_GLOBAL_RNC_ID;
		if (ie.id == RANAP_IE_GLOBAL_RNC_ID)
			ranap_put_rnc_id(&builder, &changes->rnc);
		else if (ie.id == RANAP_IE_NAS_PDU && changes->redirection)
			aper_put_open(pdu_ie_like(&builder, &ie), changes->redirection->nas);
		else
			pdu_copy_ie(&builder, &ie);
	}
	if (!has_rnc_id)
		ranap_put_rnc_id(&builder, &changes->rnc);
	for (size_t rank = 0; rank <= ARRAY_SIZE(leading_extensions); rank++)
		if (rank == ARRAY_SIZE(leading_extensions) ||
		    !put_own_extension(&builder, leading_extensions[rank], changes))
			copy_extensions(&builder, cursor, rank);
	return pdu_end(&builder);
}

size_t ranap_connection_id_offset(struct bytes ranap)
{
	struct pdu pdu;

	if (!pdu_decode(ranap, &pdu))
		return 0;
	struct bytes value = pdu_find(&pdu, RANAP_IE_CONNECTION_ID).bytes;
	return value.len >= CONNECTION_ID_SIZE ? value.data - ranap.data : 0;
}

struct bytes ranap_encode_direct_transfer(struct writer *out, struct bytes nas)
{
	struct pdu_builder pdu =
		pdu_begin(out, PDU_INITIATING, RANAP_DIRECT_TRANSFER, CRITICALITY_IGNORE);

	aper_put_open(pdu_ie(&pdu, RANAP_IE_NAS_PDU, CRITICALITY_IGNORE), nas);
	aper_put_extensible(pdu_ie(&pdu, RANAP_IE_SAPI, CRITICALITY_IGNORE), 0, 2);
	return pdu_end(&pdu);
}
