#include "records/format.h"

#include <xxhash.h>

uint64_t record_digest(enum record_kind kind, uint32_t slot, struct bytes record)
{
	return XXH3_64bits_withSeed(record.data, record.len, (uint64_t)kind << 32 | slot);
}

#define CODE_ACCESS_MODE(coder, field) \
	CODE_CHOICE(coder, field, ACCESS_CLOSED, ACCESS_HYBRID, ACCESS_OPEN, ACCESS_UNSTATED)

static void code_area(struct coder *coder, struct area *area)
{
	CODE(coder, area->plmn, 3);
	CODE(coder, area->lac, 2);
	CODE_FLAG(coder, area->has_rac);
	CODE(coder, area->rac, 1);
}

static void code_location(struct coder *coder, struct hnb_location *location)
{
	CODE_CHOICE(coder, location->macro, MACRO_NONE, MACRO_UTRAN, MACRO_GERAN);
	code_area(coder, &location->macro_area);
	CODE(coder, location->macro_cell, 4);
	CODE_FLAG(coder, location->has_coordinates);
	location->latitude = (int32_t)code_number(coder, location->latitude, 4);
	location->longitude = (int32_t)code_number(coder, location->longitude, 4);
	location->altitude = (int16_t)code_number(coder, location->altitude, 2);
	code_address(coder, &location->internet_address);
}

static void code_cell(struct coder *coder, struct cell *cell)
{
	code_area(coder, &cell->area);
	CODE(coder, cell->id, 4);
	CODE(coder, cell->sac, 2);
	CODE_ACCESS_MODE(coder, cell->access_mode);
	CODE_FLAG(coder, cell->has_csg);
	CODE(coder, cell->csg_id, 4);
	CODE_FLAG(coder, cell->has_broadcast_sac);
	CODE(coder, cell->broadcast_sac, 2);
	CODE_FLAG(coder, cell->has_psc);
	CODE(coder, cell->psc, 2);
	CODE_FLAG(coder, cell->has_capacity);
	CODE(coder, cell->capacity, 2);
	CODE_FLAG(coder, cell->cell_fach_mobility);
	CODE(coder, cell->neighbour_count, 1);
	CODE_UP_TO(coder, cell->ura_count, HNBAP_MAX_URAS);
	for (unsigned i = 0; i < cell->ura_count; i++)
		CODE(coder, cell->uras[i], 2);
	code_location(coder, &cell->location);
	code_address(coder, &cell->iurh_address);
	code_endpoint(coder, &cell->tunnel);
}

void code_hnb(struct coder *coder, struct hnb_record *record)
{
	struct hnb *hnb = &record->hnb;

	CODE(coder, record->hnb_slot, 4);
	CODE_CHOICE(coder, hnb->state, HNB_UNREGISTERED, HNB_REGISTERED, HNB_BARRED, HNB_IURH);
	if (hnb->state == HNB_IURH)
		CODE(coder, record->iurh_of, 4);
	if (!hnb_is_registered(hnb))
		return;
	code_time(coder, &hnb->since);
	CODE_CHOICE(coder, hnb->access_mode, ACCESS_CLOSED, ACCESS_HYBRID, ACCESS_OPEN);
	CODE_UP_TO(coder, hnb->prefix.bits, 16);
	CODE(coder, hnb->prefix.value, 2);
	CODE(coder, record->identity.len, 1);
	code_octets(coder, record->identity.octets, record->identity.len);
	code_cell(coder, &hnb->cell);
	coder->is_malformed |= !record->identity.len;
}

/* A list of another length than this program's is cut short, or filled with zeros. */
CODER_INLINE void code_counts(struct coder *coder, uint32_t *const *counts, unsigned known)
{
	unsigned length = code_number(coder, known, 1);

	for (unsigned i = 0; i < length; i++) {
		uint32_t count = code_number(coder, i < known ? *counts[i] : 0, 4);

		if (i < known)
			*counts[i] = count;
	}
}

void code_usage(struct coder *coder, struct usage *usage)
{
	CODE(coder, usage->uplink_packets, 8);
	CODE(coder, usage->uplink_octets, 8);
	CODE(coder, usage->downlink_packets, 8);
	CODE(coder, usage->downlink_octets, 8);
}

#define PLACE_OF(name) &kpis->name,

static void code_domain_counters(struct coder *coder, struct domain_kpis *kpis, struct usage *usage)
{
	uint32_t *const counts[] = {DOMAIN_KPIS(PLACE_OF)};

	code_counts(coder, counts, ARRAY_SIZE(counts));
	code_usage(coder, usage);
}

void code_counters(struct coder *coder, struct hnb *hnb)
{
	struct hnb_kpis *kpis = &hnb->kpis;
	uint32_t *const counts[] = {HNB_KPIS(PLACE_OF)};

	code_counts(coder, counts, ARRAY_SIZE(counts));
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++)
		code_domain_counters(coder, &kpis->domains[domain], &hnb->usage[domain]);
}

static void code_registration(struct coder *coder, struct ue_registration *registration)
{
	struct ue_identity *identity = &registration->identity;

	CODE_CHOICE(coder, registration->cause, REGISTRATION_NORMAL, REGISTRATION_EMERGENCY,
		    REGISTRATION_RELOCATION);
	CODE(coder, registration->release, 1);
	CODE_FLAG(coder, registration->csg_capable);
	CODE_UP_TO(coder, identity->len, sizeof(identity->encoded));
	code_octets(coder, identity->encoded, identity->len);
}

void code_ue(struct coder *coder, struct ue_record *record)
{
	struct ue *ue = &record->ue;

	CODE(coder, record->hnb_slot, 4);
	code_address(coder, &record->hnb_address);
	CODE(coder, record->context_id, 3);
	CODE_FLAG(coder, record->is_hnbs_choice);
	CODE_CHOICE(coder, ue->state, UE_UNREGISTERED, UE_REGISTERED, UE_EXPECTED, UE_RETIRING);
	CODE_CHOICE(coder, ue->admission, ADMIT, ADMIT_FOR_CORE_TO_CHECK, ADMIT_AS_MEMBER,
		    ADMIT_AS_GUEST, ADMIT_UNTIL_IDENTIFIED, ADMIT_FOR_EMERGENCY, REFUSE);
	CODE_CHOICE(coder, ue->retirement, HNBAP_UNSPECIFIED, HNBAP_NORMAL, HNBAP_UE_NOT_ALLOWED,
		    HNBAP_INVALID_UE_IDENTITY, HNBAP_UE_REGISTERED_IN_ANOTHER_HNB);
	CODE(coder, ue->imsi, 8);
	CODE_FLAG(coder, ue->announced);
	CODE_FLAG(coder, ue->is_proven);
	code_time(coder, &ue->registered_at);
	code_registration(coder, &ue->registration);
}

static void code_rab(struct coder *coder, struct rab_facts *rab)
{
	CODE_CHOICE(coder, rab->state, RAB_UNUSED, RAB_ENDED, RAB_REQUESTED, RAB_ACTIVE,
		    RAB_MODIFYING);
	if (rab->state == RAB_UNUSED)
		return;
	CODE_UP_TO(coder, rab->domain, DOMAIN_PS);
	CODE(coder, rab->id, 1);
	CODE(coder, rab->parameters.traffic_class, 1);
	CODE(coder, rab->parameters.priority, 1);
	CODE(coder, rab->parameters.max_bitrates[0], 4);
	CODE(coder, rab->parameters.max_bitrates[1], 4);
	CODE(coder, rab->unsent_octets, 8);
	rab->active_since = code_number(coder, rab->active_since + coder->epoch, 4) - coder->epoch;
}

/* The other facts, among them the security algorithms, are not kept. */
void code_rabs(struct coder *coder, struct ue_facts *facts)
{
	unsigned count = code_up_to(coder, ARRAY_SIZE(facts->rabs), ARRAY_SIZE(facts->rabs));

	for (unsigned i = 0; i < count; i++)
		code_rab(coder, &facts->rabs[i]);
}

void code_connection(struct coder *coder, struct connection_record *record)
{
	struct connection *connection = &record->connection;

	CODE(coder, record->hnb_slot, 4);
	CODE(coder, record->ue_slot, 4);
	code_address(coder, &record->hnb_address);
	CODE_UP_TO(coder, connection->domain, DOMAIN_PS);
	CODE_UP_TO(coder, record->standing, STANDING_BUSY);
	if (record->standing == STANDING_UNCONFIRMED)
		return;
	CODE(coder, connection->reference, 3);
	CODE(coder, connection->remote_reference, 3);
	CODE_UP_TO(coder, connection->node, MAX_NODES - 1);
	CODE(coder, connection->point_code, 2);
	CODE(coder, connection->hnb_connection_id, 3);
	CODE_FLAG(coder, record->is_inbound);
	CODE_FLAG(coder, connection->emergency);
	CODE_FLAG(coder, connection->release_commanded);
	CODE_FLAG(coder, connection->faulted);
	coder->is_malformed |=
		!connection->reference || connection->node / MAX_DOMAIN_NODES != connection->domain;
}

static void code_end(struct coder *coder, struct bearer_end *end)
{
	code_address(coder, &end->address);
	CODE(coder, end->id, 4);
}

void code_bearer(struct coder *coder, struct bearer_record *record)
{
	struct bearer *bearer = &record->bearer;

	CODE(coder, record->hnb_slot, 4);
	CODE(coder, record->connection_slot, 4);
	code_address(coder, &bearer->iuh_address);
	CODE_UP_TO(coder, record->domain, DOMAIN_PS);
	CODE(coder, record->address_index, 1);
	CODE(coder, bearer->own_id, 4);
	CODE(coder, bearer->rab_id, 1);
	CODE_CHOICE(coder, bearer->state, BEARER_SETTING_UP, BEARER_ESTABLISHED, BEARER_RELEASING,
		    BEARER_FORWARDING);
	CODE_UP_TO(coder, bearer->traffic_class, TRAFFIC_BACKGROUND);
	CODE_UP_TO(coder, bearer->requested_class, TRAFFIC_BACKGROUND);
	code_end(coder, &bearer->core);
	code_end(coder, &bearer->hnb);
	code_time(coder, &bearer->forwarded_until);
	code_time(coder, &record->moving_until);
	CODE(coder, bearer->stale_answers, 1);
	CODE_UP_TO(coder, bearer->request_count, MAX_OPEN_REQUESTS);
	for (unsigned i = 0; i < bearer->request_count; i++)
		code_end(coder, &bearer->requests[i]);
}
