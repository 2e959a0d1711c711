#include "codec/ranap_relocation.h"

#include "codec/ranap_rab.h"

enum {
	RANAP_IE_SOURCE_TO_TARGET = 61,
	KEY_SIZE = 16
};

/* 9.2.1.28. The keys in it are passed over. */
static void read_container(struct aper *in, struct ranap_relocation *request)
{
	enum {
		CELL = 4,
		D_RNTI = 8,
		PS_CIPHER = 16,
		CS_CIPHER = 32,
		CIPHER_KEY = 64,
		SIGNALLING_CIPHER = 128,
		INTEGRITY_KEY = 256,
		INTEGRITY = 512
	};
	uint32_t present = aper_sequence_begin(in, 10).present;

	aper_open(in);		/* the RRC container */
	aper_flag(in);		/* the number of Iu instances */
	aper_extensible(in, 2); /* whether the UE is involved */
	for (uint32_t option = INTEGRITY; option > D_RNTI; option /= 2) {
		if (present & option & (INTEGRITY_KEY | CIPHER_KEY))
			aper_octets(in, KEY_SIZE);
		else if (present & option)
			aper_bits(in, 4);
	}
	if (present & D_RNTI)
		aper_integer(in, 0, 1048575);
	request->has_cell = present & CELL;
	if (request->has_cell)
		request->cell = aper_integer(in, 0, CELL_ID_MAX);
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
