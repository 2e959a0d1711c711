#include "iuh/nas_kpis.h"

static void count_registration(struct hnb_kpis *kpis, enum nas_registration registration,
			       enum nas_outcome outcome)
{
	uint32_t *const counts[][3] = {
		[NAS_LOCATION_UPDATE] = {&kpis->location_updates, &kpis->location_update_accepts,
					 &kpis->location_update_rejects},
		[NAS_ATTACH] = {&kpis->attaches, &kpis->attach_accepts, &kpis->attach_rejects},
		[NAS_ROUTING_AREA_UPDATE] = {&kpis->routing_area_updates,
					     &kpis->routing_area_update_accepts,
					     &kpis->routing_area_update_rejects},
	};

	++*counts[registration][outcome];
}

void facts_note_registration(struct connection *connection, enum nas_registration registration)
{
	connection->registration = registration;
	if (registration)
		count_registration(&connection->ue->hnb->kpis, registration, NAS_UNDECIDED);
}

void facts_note_registration_outcome(struct connection *connection, struct bytes direct_transfer)
{
	struct pdu pdu;
	struct aper in = pdu_decode(direct_transfer, &pdu) ? pdu_find(&pdu, RANAP_IE_NAS_PDU)
							   : aper_reader(NO_BYTES);
	enum nas_outcome outcome = nas_outcome_of(aper_open(&in));

	if (outcome == NAS_UNDECIDED)
		return;
	count_registration(&connection->ue->hnb->kpis, connection->registration, outcome);
	connection->registration = NAS_NO_REGISTRATION;
}
