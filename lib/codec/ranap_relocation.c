#include "codec/ranap_relocation.h"

#include "codec/asn1.h"
#include "codec/ranap_rab.h"

enum {
	RANAP_IE_SOURCE_TO_TARGET = 61,
	D_RNTI_MAX = 1048575,
};

/* Of the Source RNC to Target RNC Transparent Container (9.2.1.28), only the cell is kept. */
static void read_container(struct aper *in, struct ranap_relocation *request)
{
	RanapSourceToTarget_t container = {0};

	in->malformed = asn1_decode(in, &asn_DEF_RanapSourceToTarget, &container) != RC_OK;
	if (container.dRnti)
		asn1_at_most(in, *container.dRnti, D_RNTI_MAX);
	request->has_cell = container.cell;
	if (container.cell)
		request->cell = asn1_at_most(in, *container.cell, CELL_ID_MAX);
	ASN_STRUCT_FREE_CONTENTS_ONLY(asn_DEF_RanapSourceToTarget, &container);
}

static enum rab_action note_priority(void *request, struct rab *rab)
{
	((struct ranap_relocation *)request)->priorities |= 1U << rab->parameters.priority;
	return RAB_KEEP;
}

static bool read_ie(const struct ie *ie, struct ranap_relocation *request)
{
	struct aper in = aper_reader(ie->value);

	switch (ie->id) {
	case RANAP_IE_PERMANENT_UE_ID:
		request->imsi = ranap_read_permanent_id(&in);
		break;
	case RANAP_IE_SOURCE_TO_TARGET:
		read_container(&in, request);
		break;
	case RANAP_IE_CONNECTION_ID:
		request->connection_id = aper_uint(&in, 3);
		break;
	case RANAP_IE_SELECTED_PLMN:
		request->selected_plmn = aper_uint(&in, 3);
		break;
	case RANAP_IE_CSG_ID:
		request->csg_id = aper_bits(&in, CSG_ID_BITS);
		request->has_csg = true;
		break;
	default:
		return ranap_edit_rabs(NULL, ie, note_priority, request) >= 0;
	}
	return !in.malformed;
}

bool ranap_decode_relocation(struct bytes ranap, struct ranap_relocation *request)
{
	struct pdu pdu;
	struct ie ie;

	*request = (struct ranap_relocation){.selected_plmn = PLMN_NONE};
	if (ranap_initiates(ranap) != RANAP_RELOCATION_ALLOCATION || !pdu_decode(ranap, &pdu))
		return false;

	struct ie_cursor cursor = ie_cursor(&pdu);
	while (ie_next(&cursor, &ie))
		if (!read_ie(&ie, request))
			return false;
	return !cursor.in.malformed;
}

struct bytes ranap_encode_relocation_failure(struct writer *out, enum ranap_cause cause)
{
	struct pdu_builder pdu =
		pdu_begin(out, PDU_UNSUCCESSFUL, RANAP_RELOCATION_ALLOCATION, CRITICALITY_REJECT);

	ranap_put_cause(pdu_ie(&pdu, RANAP_IE_CAUSE, CRITICALITY_IGNORE), cause);
	return pdu_end(&pdu);
}
