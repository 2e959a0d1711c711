#include "iuh/facts.h"

#include <stdlib.h>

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

/* One IE of a message on a connection. */
struct passing {
	const struct shard *shard;
	struct connection *connection;
	unsigned list_id;
};

static struct ue_facts *facts_of(struct ue *ue)
{
	if (!ue->facts)
		ue->facts = must_calloc(1, sizeof(*ue->facts));
	return ue->facts;
}

/* With `make`, an entry that is free will do. */
static struct rab_facts *find_rab(const struct connection *connection, uint8_t id, bool make)
{
	struct ue_facts *facts = facts_of(connection->ue);
	struct rab_facts *spare = NULL;

	for (struct rab_facts *rab = facts->rabs; rab < facts->rabs + ARRAY_SIZE(facts->rabs);
	     rab++) {
		if (rab->state && rab->id == id && rab->domain == connection->domain)
			return rab;
		if (rab->state <= RAB_ENDED && (!spare || rab->state < spare->state))
			spare = rab;
	}
	if (make && spare)
		*spare = (struct rab_facts){.id = id, .domain = connection->domain};
	return make ? spare : NULL;
}

static void charge_time(const struct shard *shard, struct hnb *hnb, struct rab_facts *rab)
{
	if (rab->state >= RAB_ACTIVE)
		hnb->kpis.domains[rab->domain].rab_seconds +=
			((uint32_t)shard->now - rab->active_since + 500) / 1000;
	rab->active_since = shard->now;
}

static void end_rab(const struct shard *shard, struct hnb *hnb, struct rab_facts *rab,
		    bool normally)
{
	struct domain_kpis *kpis = &hnb->kpis.domains[rab->domain];

	charge_time(shard, hnb, rab);
	if (rab->state >= RAB_ACTIVE)
		++*(normally ? &kpis->rabs_released : &kpis->rabs_dropped);
	rab->state = RAB_ENDED;
}

static void note_request(struct domain_kpis *kpis, struct rab_facts *facts, const struct rab *rab)
{
	bool modifies = facts->state >= RAB_ACTIVE;

	++*(modifies ? &kpis->rab_modifications : &kpis->rab_setups);
	facts->state = modifies ? RAB_MODIFYING : RAB_REQUESTED;
	if (!modifies)
		facts->unsent_octets = 0;
	if (rab->parameters.max_bitrates[0])
		facts->parameters = rab->parameters;
}

static void note_answer(const struct shard *shard, struct domain_kpis *kpis,
			struct rab_facts *facts, bool success)
{
	if (facts->state == RAB_REQUESTED) {
		++*(success ? &kpis->rab_setup_successes : &kpis->rab_setup_failures);
		facts->state = success ? RAB_ACTIVE : RAB_ENDED;
		facts->active_since = shard->now;
	} else if (facts->state == RAB_MODIFYING) {
		++*(success ? &kpis->rab_modification_successes : &kpis->rab_modification_failures);
		facts->state = RAB_ACTIVE;
	}
}

/* The later request is still to be answered. */
static void note_superseded(struct domain_kpis *kpis, const struct rab_facts *facts)
{
	kpis->rab_setup_failures += facts->state == RAB_REQUESTED;
	kpis->rab_modification_failures += facts->state == RAB_MODIFYING;
}

static enum rab_action note_rab(void *context, struct rab *rab)
{
	const struct passing *passing = context;
	struct hnb *hnb = passing->connection->ue->hnb;
	struct domain_kpis *kpis = &hnb->kpis.domains[passing->connection->domain];
	unsigned list = passing->list_id;
	unsigned emergency_level =
		passing->shard->config->access.emergency_priority[passing->connection->domain];
	bool asks = list == RANAP_IE_RAB_REQUEST_LIST || list == RANAP_IE_RAB_RELOCATION_LIST;
	struct rab_facts *facts = find_rab(passing->connection, rab->id, asks);

	/* A UE that has a connection already makes its emergency call on that. */
	if (asks && emergency_level && rab->parameters.priority == emergency_level)
		passing->connection->emergency = true;
	if (!facts)
		return RAB_KEEP;
	if (asks)
		note_request(kpis, facts, rab);
	else if (list == RANAP_IE_RAB_RELEASE_LIST || list == RANAP_IE_RAB_RELEASED_LIST)
		end_rab(passing->shard, hnb, facts, true);
	else if (list == RANAP_IE_RAB_RESPONSE_LIST || list == RANAP_IE_RAB_RELOCATED_LIST)
		note_answer(passing->shard, kpis, facts, true);
	else if (list == RANAP_IE_RAB_FAILED_LIST && rab->superseded)
		note_superseded(kpis, facts);
	else if (list == RANAP_IE_RAB_FAILED_LIST)
		note_answer(passing->shard, kpis, facts, false);
	if (rab->unsent_octets)
		facts->unsent_octets = rab->unsent_octets;
	return RAB_KEEP;
}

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
		ranap_edit_rabs(NULL, ie, note_rab, &(struct passing){shard, connection, ie->id});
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

static void note_outcome(struct connection *connection, struct bytes direct_transfer)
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

void facts_note(const struct shard *shard, struct connection *connection, struct bytes ranap)
{
	connection->release_commanded |= ranap_initiates(ranap) == RANAP_IU_RELEASE;
	if (ranap_initiates(ranap) != RANAP_DIRECT_TRANSFER)
		note_ies(shard, connection, ranap);
	else if (connection->registration)
		note_outcome(connection, ranap);
}

void facts_note_end(const struct shard *shard, const struct connection *connection)
{
	struct ue_facts *facts = connection->ue->facts;

	for (size_t i = 0; facts && i < ARRAY_SIZE(facts->rabs); i++)
		if (facts->rabs[i].state > RAB_ENDED && facts->rabs[i].domain == connection->domain)
			end_rab(shard, connection->ue->hnb, &facts->rabs[i],
				connection->release_commanded && !connection->faulted);
}

void facts_take(const struct shard *shard, struct ue *ue, struct ue_facts *facts)
{
	*facts = *facts_of(ue);
	for (size_t i = 0; i < ARRAY_SIZE(facts->rabs); i++)
		charge_time(shard, ue->hnb, &facts->rabs[i]);
	*ue->facts = (struct ue_facts){0};
}

void facts_give(struct ue *ue, const struct ue_facts *facts)
{
	*facts_of(ue) = *facts;
}
