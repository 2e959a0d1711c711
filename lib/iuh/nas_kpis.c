#include "iuh/nas_kpis.h"

#include "base/counters.h"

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
	if (registration == NAS_LOCATION_UPDATE && outcome != NAS_REJECTED)
		counter_add(outcome ? COUNTER_location_update_accepts : COUNTER_location_updates,
			    1);
	else if (registration == NAS_ATTACH && outcome != NAS_REJECTED)
		counter_add(outcome ? COUNTER_attach_accepts : COUNTER_attaches, 1);
}

static void count_call_attempt(struct hnb *hnb)
{
	hnb->kpis.call_attempts++;
	COUNT(call_attempts);
}

void kpis_note_attempt(struct hnb *hnb, const struct nas_summary *nas)
{
	if (nas->registration)
		count_registration(&hnb->kpis, nas->registration, NAS_UNDECIDED);
	else if (nas->call)
		count_call_attempt(hnb);
}

void kpis_await_outcome(struct connection *connection, const struct nas_summary *nas)
{
	connection->registration = nas->registration;
	if (nas->call)
		connection->call = CALL_ATTEMPTED;
	else if (nas->paging_response && connection->domain == DOMAIN_CS)
		connection->call = CALL_PAGED;
}

static struct bytes nas_of(struct bytes direct_transfer)
{
	struct pdu pdu;
	struct aper in = pdu_decode(direct_transfer, &pdu) ? pdu_find(&pdu, RANAP_IE_NAS_PDU)
							   : aper_reader(NO_BYTES);

	return aper_open(&in);
}

void kpis_note_call_control(struct shard *shard, struct connection *connection,
			    struct bytes direct_transfer)
{
	struct bytes nas = nas_of(direct_transfer);
	enum nas_call_step step = nas_call_step_of(nas);

	if (step == NAS_CALL_OFFERED && connection->call == CALL_PAGED) {
		connection->call = CALL_ATTEMPTED;
		count_call_attempt(connection->ue->hnb);
	} else if (step == NAS_CALL_REACHED && connection->call == CALL_ATTEMPTED) {
		connection->call = CALL_NOT_AWAITED;
		connection->ue->hnb->kpis.call_successes++;
		COUNT(call_successes);
	} else if (step == NAS_CALL_REJECTED) {
		connection->call = CALL_NOT_AWAITED;
		hnb_note_rejection(shard, connection->ue->hnb, connection->ue->imsi,
				   "the core has rejected the UE's call", nas_reject_cause(nas));
	}
}

void kpis_note_registration_outcome(struct shard *shard, struct connection *connection,
				    struct bytes direct_transfer)
{
	static const char *const rejections[] = {
		[NAS_LOCATION_UPDATE] = "the core has rejected the UE's location update",
		[NAS_ATTACH] = "the core has rejected the UE's attach",
		[NAS_ROUTING_AREA_UPDATE] = "the core has rejected the UE's routing area update",
	};
	struct bytes nas = nas_of(direct_transfer);
	enum nas_outcome outcome = nas_outcome_of(nas);

	if (outcome == NAS_UNDECIDED)
		return;
	count_registration(&connection->ue->hnb->kpis, connection->registration, outcome);
	if (outcome == NAS_REJECTED)
		hnb_note_rejection(shard, connection->ue->hnb, connection->ue->imsi,
				   rejections[connection->registration], nas_reject_cause(nas));
	connection->registration = NAS_NO_REGISTRATION;
}
