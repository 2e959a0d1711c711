/* Renders as JSON an HNB's KPIs, and what the gateway has learnt about a UE from relayed RANAP. */
#include "mgmt/listing.h"

#include "codec/describe.h"
#include "iuh/fact_values.h"
#include "iuh/kpi.h"

#define SET_KPI(name) json_object_set_new(json, #name, json_integer(kpis->name));

static json_t *domain_kpis_json(const struct domain_kpis *kpis)
{
	json_t *json = json_object();

	DOMAIN_KPIS(SET_KPI)
	return json;
}

json_t *kpis_json(const struct hnb_kpis *kpis)
{
	json_t *json = json_object();

	HNB_KPIS(SET_KPI)
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++)
		json_object_set_new(json, cn_domain_name(domain),
				    domain_kpis_json(&kpis->domains[domain]));
	return json;
}

static json_t *rab_json(const struct rab_facts *rab)
{
	static const char *const states[] = {NULL, "ended", "requested", "active", "modifying"};
	static const char *const classes[] = {"conversational", "streaming", "interactive",
					      "background"};
	const struct rab_parameters *parameters = &rab->parameters;
	bool known = parameters->max_bitrates[0];

	/* clang-format off */
	return json_pack("{si ss ss ss? so so so sI}",
		"rab", rab->id,
		"domain", cn_domain_name(rab->domain),
		"state", states[rab->state],
		"traffic_class", known ? NAME_IN(classes, parameters->traffic_class) : NULL,
		"max_bitrate_downlink", json_optional(known, parameters->max_bitrates[0]),
		"max_bitrate_uplink", json_optional(known, parameters->max_bitrates[1]),
		"priority", json_optional(parameters->priority, parameters->priority),
		"unsent_bytes", (json_int_t)rab->unsent_octets);
	/* clang-format on */
}

/*
 * RANAP's value 0 is UIA1 for integrity and UEA0 for encryption. The facts hold that value plus
 * one, and 0 while no algorithm is known.
 */
static json_t *security_json(const struct ue_facts *facts)
{
	json_t *json = json_object();

	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++) {
		unsigned integrity = facts->algorithms[domain].integrity,
			 encryption = facts->algorithms[domain].encryption;

		json_object_set_new(
			json, cn_domain_name(domain),
			json_pack("{so so}", "integrity",
				  integrity ? json_text(text_printf("UIA%u", integrity))
					    : json_null(),
				  "encryption",
				  encryption ? json_text(text_printf("UEA%u", encryption - 1))
					     : json_null()));
	}
	return json;
}

static json_t *location_json(const struct ue_facts *facts)
{
	static const char *const events[] = {NULL,	     "stop-change-of-service-area",
					     "direct",	     "change-of-service-area",
					     "stop-direct",  "periodic",
					     "stop-periodic"};
	uint64_t area = facts->reported_service_area;
	struct text text = text_printf("%s/%u/%u", plmn_text(area >> 32 & PLMN_NONE).chars,
				       (uint16_t)(area >> 16), (uint16_t)area);

	/* clang-format off */
	return json_pack("{ss? sb si so}",
		"event", NAME_IN(events, facts->location_event),
		"geographical", facts->location_is_geographical,
		"reports", facts->location_reports,
		"service_area", area ? json_text(text) : json_null());
	/* clang-format on */
}

json_t *facts_json(const struct ue_facts *facts)
{
	json_t *rabs = json_array();

	for (size_t i = 0; i < ARRAY_SIZE(facts->rabs); i++)
		if (facts->rabs[i].state)
			json_array_append_new(rabs, rab_json(&facts->rabs[i]));
	/* clang-format off */
	return json_pack("{so so s{sb so so} so}",
		"rabs", rabs,
		"security", security_json(facts),
		"trace",
			"active", facts->traced,
			"reference", json_optional(facts->traced, facts->trace_reference),
			"type", json_optional(facts->traced && facts->has_trace_type, facts->trace_type),
		"location_reporting", location_json(facts));
	/* clang-format on */
}
