/* Reads a UE's facts from the IEs of the RANAP that passes. */
#include "iuh/facts.h"

#include "iuh/nas_kpis.h"
#include "iuh/rab_facts.h"

enum {
	IE_AREA_IDENTITY = 0,
	IE_ENCRYPTION_ALGORITHM = 5,
	IE_INTEGRITY_ALGORITHM = 6,
	IE_REQUEST_TYPE = 57,
	IE_TRACE_REFERENCE = 65,
	IE_TRACE_TYPE = 66,
};

/* The radio network causes with which an HNB asks for a release when nothing is wrong. */
enum {
	CAUSE_USER_INACTIVITY = 16,
	CAUSE_UE_RELEASED = 40
};

static void note_trace_reference(struct ue_facts *facts, struct aper *in, bool invoked)
{
	unsigned size = aper_integer(in, 2, 3);

	facts->trace_reference = aper_uint(in, size);
	facts->traced = invoked;
}

static void note_area(struct ue_facts *facts, struct aper *in)
{
	facts->location_reports++;
	if (aper_extensible(in, 2) != 0)
		return;
	aper_flag(in);

	plmn_t plmn = aper_uint(in, 3);
	uint32_t codes = aper_uint(in, 4);
	facts->reported_service_area =
		in->malformed ? 0 : service_area_key(plmn, codes >> 16, codes);
}

static void note_ie(const struct shard *shard, struct connection *connection, unsigned procedure,
		    const struct ie *ie)
{
	struct aper in = aper_reader(ie->value);
	struct ue *ue = connection->ue;

	if (ie->id == IE_INTEGRITY_ALGORITHM) {
		facts_of(ue)->algorithms[connection->domain].integrity = aper_bits(&in, 4) + 1;
	} else if (ie->id == IE_ENCRYPTION_ALGORITHM) {
		facts_of(ue)->algorithms[connection->domain].encryption = aper_bits(&in, 4) + 1;
	} else if (ie->id == IE_TRACE_REFERENCE) {
		note_trace_reference(facts_of(ue), &in, procedure == RANAP_INVOKE_TRACE);
	} else if (ie->id == IE_TRACE_TYPE) {
		facts_of(ue)->trace_type = aper_uint(&in, 1);
		ue->facts->has_trace_type = true;
	} else if (ie->id == IE_REQUEST_TYPE && procedure == RANAP_LOCATION_CONTROL) {
		aper_sequence_begin(&in, 1);
		facts_of(ue)->location_event = aper_extensible(&in, 3) + 1;
		ue->facts->location_is_geographical = aper_extensible(&in, 2);
	} else if (ie->id == IE_AREA_IDENTITY) {
		note_area(facts_of(ue), &in);
	} else if (ie->id == RANAP_IE_CAUSE && procedure == RANAP_IU_RELEASE_REQUEST) {
		unsigned cause = aper_bits(&in, 4 + 6) + 1;

		connection->faulted = cause != CAUSE_USER_INACTIVITY && cause != CAUSE_UE_RELEASED;
	} else {
		facts_note_rabs(shard, connection, ie);
	}
}

static void note_ies(const struct shard *shard, struct connection *connection, struct bytes ranap)
{
	struct pdu pdu;
	struct ie ie;

	if (!pdu_decode(ranap, &pdu))
		return;
	for (struct ie_cursor cursor = ie_cursor(&pdu); ie_next(&cursor, &ie);)
		note_ie(shard, connection, pdu.header.procedure, &ie);
}

void facts_note(struct shard *shard, struct connection *connection, struct bytes ranap)
{
	connection->release_commanded |= ranap_initiates(ranap) == RANAP_IU_RELEASE;
	if (ranap_initiates(ranap) != RANAP_DIRECT_TRANSFER)
		note_ies(shard, connection, ranap);
	else if (connection->registration)
		kpis_note_registration_outcome(shard, connection, ranap);
	else
		kpis_follow_call(shard, connection, ranap);
}
