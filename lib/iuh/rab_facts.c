#include "iuh/rab_facts.h"

#include "base/counters.h"

/* One IE of a message on a connection. */
struct rab_list {
	const struct shard *shard;
	struct connection *connection;
	unsigned list_id;
};

/* Finds a RAB's facts. With `make`, a RAB that has none gets a free entry. */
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
	if (rab->state >= RAB_ACTIVE) {
		++*(normally ? &kpis->rabs_released : &kpis->rabs_dropped);
		counter_add(normally ? COUNTER_rabs_released : COUNTER_rabs_dropped, 1);
	}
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

/* A superseded request is no failure, because the later one is still to be answered. */
static void note_superseded(struct domain_kpis *kpis, const struct rab_facts *facts)
{
	kpis->rab_setup_failures += facts->state == RAB_REQUESTED;
	kpis->rab_modification_failures += facts->state == RAB_MODIFYING;
}

static enum rab_action note_rab(void *context, struct rab *rab)
{
	const struct rab_list *rab_list = context;
	struct hnb *hnb = rab_list->connection->ue->hnb;
	struct domain_kpis *kpis = &hnb->kpis.domains[rab_list->connection->domain];
	unsigned list = rab_list->list_id;
	unsigned emergency_level =
		rab_list->shard->config->access.emergency_priority[rab_list->connection->domain];
	bool asks = list == RANAP_IE_RAB_REQUEST_LIST || list == RANAP_IE_RAB_RELOCATION_LIST;
	struct rab_facts *facts = find_rab(rab_list->connection, rab->id, asks);

	/* A UE that has a connection already makes its emergency call on that. */
	if (asks && emergency_level && rab->parameters.priority == emergency_level)
		rab_list->connection->emergency = true;
	if (!facts)
		return RAB_KEEP;
	if (asks)
		note_request(kpis, facts, rab);
	else if (list == RANAP_IE_RAB_RELEASE_LIST || list == RANAP_IE_RAB_RELEASED_LIST)
		end_rab(rab_list->shard, hnb, facts, true);
	else if (list == RANAP_IE_RAB_RESPONSE_LIST || list == RANAP_IE_RAB_RELOCATED_LIST)
		note_answer(rab_list->shard, kpis, facts, true);
	else if (list == RANAP_IE_RAB_FAILED_LIST && rab->superseded)
		note_superseded(kpis, facts);
	else if (list == RANAP_IE_RAB_FAILED_LIST)
		note_answer(rab_list->shard, kpis, facts, false);
	if (rab->unsent_octets)
		facts->unsent_octets = rab->unsent_octets;
	return RAB_KEEP;
}

void facts_note_rabs(const struct shard *shard, struct connection *connection, const struct ie *ie)
{
	ranap_edit_rabs(NULL, ie, note_rab, &(struct rab_list){shard, connection, ie->id});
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
