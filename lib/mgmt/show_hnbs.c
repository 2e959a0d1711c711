/* The command `show hnbs`. */
#include "mgmt/listing.h"

#include "iuh/bearer.h"
#include "userplane/relay.h"

struct hnb_row {
	struct hnb hnb;
	struct hnb_identity identity;
	millis_t now;
};

static void add_open_bearers(const struct worker_view *worker, const struct hnb *hnb,
			     struct usage totals[DOMAIN_COUNT])
{
	const struct ue *ue;

	TAILQ_FOREACH (ue, &hnb->ues, in_hnb) {
		for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++) {
			const struct bearer *bearer =
				ue->connections[domain] ? ue->connections[domain]->bearers : NULL;

			for (; bearer; bearer = bearer->next) {
				struct usage usage =
					relay_usage(worker->relays, domain, bearer->slot);

				usage_add(&totals[domain], &usage);
			}
		}
	}
}

static void capture_hnb(const struct worker_view *worker, const void *object, void *target)
{
	struct hnb_row *row = target;

	row->hnb = *(const struct hnb *)object;
	row->now = worker->shard->now;
	row->identity = hnb_identity_copy(object);
	add_open_bearers(worker, object, row->hnb.usage);
}

static json_t *location_json(const struct hnb_location *location)
{
	json_t *json = json_pack("{so}", "address", json_text(ip_text(location->internet_address)));

	if (location->has_coordinates)
		json_object_update_new(json,
				       json_pack("{sf sf si}", "latitude", hnb_latitude(location),
						 "longitude", hnb_longitude(location), "altitude",
						 location->altitude));
	if (location->macro != MACRO_NONE)
		json_object_set_new(
			json, "macro_cell",
			json_pack("{ss so si si}", "kind",
				  location->macro == MACRO_UTRAN ? "utran" : "geran", "plmn",
				  json_text(plmn_text(location->macro_area.plmn)), "lac",
				  location->macro_area.lac, "cell", location->macro_cell));
	return json;
}

static json_t *cell_json(const struct cell *cell)
{
	json_t *uras = json_array();

	for (unsigned i = 0; i < cell->ura_count; i++)
		json_array_append_new(uras, json_integer(cell->uras[i]));
	/* clang-format off */
	return json_pack("{so si si si si ss? so so so so so so sb si so so}",
		"plmn", json_text(plmn_text(cell->area.plmn)),
		"cell", cell->id,
		"lac", cell->area.lac,
		"rac", cell->area.rac,
		"sac", cell->sac,
		"access_mode", access_mode_names[cell->access_mode],
		"csg_id", json_optional(cell->has_csg, cell->csg_id),
		"broadcast_sac", json_optional(cell->has_broadcast_sac, cell->broadcast_sac),
		"psc", json_optional(cell->has_psc, cell->psc),
		"capacity", json_optional(cell->has_capacity, cell->capacity),
		"iurh_address", json_text(ip_text(cell->iurh_address)),
		"tunnel", cell->tunnel.address.family ? json_text(ip_endpoint_text(&cell->tunnel)) : json_null(),
		"cell_fach_mobility", cell->cell_fach_mobility,
		"neighbour_cells", cell->neighbour_count,
		"uras", uras,
		"location", location_json(&cell->location));
	/* clang-format on */
}

/* Sets all fields to null. A row keeps them, so that a filter on an unknown field is noticed. */
static json_t *with_null_fields(json_t *object)
{
	for (void *field = json_object_iter(object); field;
	     field = json_object_iter_next(object, field))
		json_object_iter_set_new(object, field, json_null());
	return object;
}

static json_t *render_hnb(const struct config *config, unsigned lcore, const void *source)
{
	const struct hnb_row *row = source;
	const struct hnb *hnb = &row->hnb;
	/* clang-format off */
	json_t *json = json_pack("{so so si ss sI si si ss?}",
		"identity", identity_json(&row->identity),
		"address", json_text(ip_text(hnb->peer.address)),
		"port", hnb->peer.port,
		"state", hnb_state_name(hnb->state),
		"seconds", (json_int_t)(row->now - hnb->since) / 1000,
		"lcore", lcore,
		"ues", hnb->ue_count,
		"last_refusal", hnb->last_refusal);
	/* clang-format on */

	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++)
		json_object_set_new(json, cn_domain_name(domain), usage_json(&hnb->usage[domain]));
	json_t *cell = cell_json(&hnb->cell);
	json_object_set_new(cell, "operates_as", json_string(access_mode_names[hnb->access_mode]));
	json_object_update_new(json, row->identity.len ? cell : with_null_fields(cell));
	return json;
}

/* Until an HNB has sent its identity, nothing is known of its cell. */
#define OF_CELL(member) (row->identity.len ? text_printf("%u", row->hnb.cell.member).chars : "")

QUICK_TEXT(identity_of, hnb_row, "%s", hnb_identity_text(hnb_identity_bytes(&row->identity)).chars)
QUICK_TEXT(address_of, hnb_row, "%s", ip_text(row->hnb.peer.address).chars)
QUICK_TEXT(state_of, hnb_row, "%s", hnb_state_name(row->hnb.state))
QUICK_TEXT(ues_of, hnb_row, "%u", row->hnb.ue_count)
QUICK_TEXT(refusal_of, hnb_row, "%s", row->hnb.last_refusal ? row->hnb.last_refusal : "")
QUICK_TEXT(cell_of, hnb_row, "%s", OF_CELL(id))
QUICK_TEXT(lac_of, hnb_row, "%s", OF_CELL(area.lac))
QUICK_TEXT(rac_of, hnb_row, "%s", OF_CELL(area.rac))
QUICK_TEXT(sac_of, hnb_row, "%s", OF_CELL(sac))
QUICK_TEXT(csg_of, hnb_row, "%s", row->hnb.cell.has_csg ? OF_CELL(csg_id) : "")

static const struct quick_field hnb_fields[] = {
	{"identity", identity_of},
	{"address", address_of},
	{"state", state_of},
	{"ues", ues_of},
	{"last_refusal", refusal_of},
	{"cell", cell_of},
	{"lac", lac_of},
	{"rac", rac_of},
	{"sac", sac_of},
	{"csg_id", csg_of},
	{0},
};

const struct shard_rows hnb_rows = {OBJECT_HNB, sizeof(struct hnb_row), capture_hnb, render_hnb,
				    hnb_fields};

static void list_hnbs(struct query *query)
{
	list_shard_rows(query, &hnb_rows);
}

const struct listing hnb_listing = {
	"hnbs", "identity address state seconds lcore plmn cell lac rac sac operates_as ues",
	list_hnbs, "Lists the HNBs, registered or not."};
