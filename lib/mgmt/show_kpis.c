/* The command `show kpis`: the counts of each registered HNB, and the rates that follow from them.
 */
#include "mgmt/listing.h"

#include "iuh/hnb.h"

#include <math.h>

struct kpi_row {
	struct hnb_identity identity;
	uint32_t cell;
	struct hnb_kpis kpis;
};

static void capture_kpis(const struct worker_view *worker, const void *object, void *row)
{
	const struct hnb *hnb = object;

	*(struct kpi_row *)row = (struct kpi_row){hnb_identity_copy(hnb), hnb->cell.id, hnb->kpis};
}

/* A rate is null until there is something to judge by, so that an idle cell is not the worst. */
static json_t *ratio_json(uint64_t part, uint64_t whole)
{
	return whole ? json_real(round(10.0 * (double)part / (double)whole) / 10) : json_null();
}

static json_t *render_kpis(const struct config *config, unsigned lcore, const void *source)
{
	const struct kpi_row *row = source;
	const struct hnb_kpis *kpis = &row->kpis;
	const struct domain_kpis *cs = &kpis->domains[DOMAIN_CS], *ps = &kpis->domains[DOMAIN_PS];
	uint64_t drops = (uint64_t)cs->rabs_dropped + ps->rabs_dropped;
	/* clang-format off */
	const struct {
		const char *name;
		uint64_t part, whole;
	} rates[] = {
		{"call_setup_percent", kpis->call_successes, kpis->call_attempts},
		{"rab_drop_percent", drops, drops + cs->rabs_released + ps->rabs_released},
		{"call_drop_percent", cs->rabs_dropped, (uint64_t)cs->rabs_dropped + cs->rabs_released},
		{"location_update_percent", kpis->location_update_accepts, kpis->location_updates},
		{"attach_percent", kpis->attach_accepts, kpis->attaches},
		{"hand_in_percent", kpis->hand_in_successes, kpis->hand_ins},
		{"voice_loss_percent", kpis->voice_frames_lost, kpis->voice_frames},
	};
	/* clang-format on */

	json_t *json = json_pack("{so si sI}", "identity", identity_json(&row->identity), "cell",
				 row->cell, "rab_drops", (json_int_t)drops);
	for (size_t i = 0; i < ARRAY_SIZE(rates); i++)
		json_object_set_new(json, rates[i].name,
				    ratio_json(100 * rates[i].part, rates[i].whole));
	json_object_set_new(json, "voice_jitter_ms",
			    ratio_json(kpis->voice_jitter_total_ms, kpis->voice_reports));
	json_object_update_new(json, kpis_json(kpis));
	return json;
}

QUICK_TEXT(identity_of, kpi_row, "%s", hnb_identity_text(hnb_identity_bytes(&row->identity)).chars)

static bool is_listed(const void *hnb)
{
	return hnb_is_registered(hnb);
}

static void list_kpis(struct query *query)
{
	static const struct quick_field fields[] = {{"identity", identity_of}, {0}};
	static const struct shard_rows rows = {OBJECT_HNB,   sizeof(struct kpi_row),
					       capture_kpis, render_kpis,
					       fields,	     .is_listed = is_listed};

	list_shard_rows(query, &rows);
}

const struct listing kpi_listing = {
	"kpis",
	"identity call_attempts call_setup_percent rab_drops rab_drop_percent "
	"location_update_percent attach_percent hand_in_percent",
	list_kpis, "Lists the KPIs of the registered HNBs."};
