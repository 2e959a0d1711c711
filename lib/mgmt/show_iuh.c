/* show hnbs, and show ues. The copies' pointers belong to the worker, and are never followed here.
 */
#include "mgmt/reply.h"

#include "iuh/bearer.h"

struct identity_copy {
	uint8_t len;
	uint8_t octets[HNB_IDENTITY_MAX];
};

static void copy_identity(struct identity_copy *copy, const struct hnb *hnb)
{
	copy->len = hnb->identity_len;
	if (copy->len)
		memcpy(copy->octets, hnb->identity, copy->len);
}

static json_t *identity_json(const struct identity_copy *copy)
{
	return copy->len ? json_string(
				   hnb_identity_text((struct bytes){copy->octets, copy->len}).chars)
			 : json_null();
}

struct hnb_row {
	struct hnb hnb;
	struct identity_copy identity;
	millis_t now;
};

static void add_open_bearers(const struct lcore *lcore, const struct hnb *hnb,
			     struct usage totals[DOMAIN_COUNT])
{
	const struct ue *ue;

	TAILQ_FOREACH (ue, &hnb->ues, in_hnb) {
		for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++) {
			const struct bearer *bearer =
				ue->connections[domain] ? ue->connections[domain]->bearers : NULL;

			for (; bearer; bearer = bearer->next) {
				struct usage usage =
					relay_usage(&lcore->gateway->relays, domain, bearer->slot);

				usage_add(&totals[domain], &usage);
			}
		}
	}
}

static void capture_hnb(const struct lcore *lcore, const void *object, void *target)
{
	struct hnb_row *row = target;

	row->hnb = *(const struct hnb *)object;
	row->now = lcore->shard->now;
	copy_identity(&row->identity, object);
	add_open_bearers(lcore, object, row->hnb.usage);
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
	static const char *const modes[] = {"closed", "hybrid", "open", NULL};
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
		"access_mode", modes[cell->access_mode],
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

static json_t *render_hnb(const struct gateway *gateway, unsigned lcore, const void *source)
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
	if (row->identity.len)
		json_object_update_new(json, cell_json(&hnb->cell));
	return json;
}

static void send_hnbs(struct reply *reply)
{
	send_shard_rows(reply,
			&(struct shard_rows){offsetof(struct shard, hnbs), sizeof(struct hnb_row),
					     capture_hnb, render_hnb});
}

const struct listing hnb_listing = {
	"hnbs", "identity address state seconds lcore plmn cell lac rac sac access_mode ues",
	send_hnbs};

struct ue_row {
	struct ue ue;
	struct connection connections[DOMAIN_COUNT];
	struct identity_copy hnb;
	millis_t now;
};

static void capture_ue(const struct lcore *lcore, const void *object, void *target)
{
	const struct ue *ue = object;
	struct ue_row *row = target;

	row->ue = *ue;
	row->now = lcore->shard->now;
	copy_identity(&row->hnb, ue->hnb);
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++)
		if (ue->connections[domain])
			row->connections[domain] = *ue->connections[domain];
}

static json_t *connection_json(const struct config *config, const struct connection *connection)
{
	bool routed = connection->reference;

	/* clang-format off */
	return json_pack("{ss ss ss? so}",
		"domain", cn_domain_name(connection->domain),
		"state", connection_state_name(connection->state),
		"node", routed ? config_node(config, connection->node)->name : NULL,
		"reference", json_optional(routed, connection->reference));
	/* clang-format on */
}

static json_t *render_ue(const struct gateway *gateway, unsigned lcore, const void *source)
{
	static const char *const causes[] = {"emergency", "normal", "relocation"};
	const struct ue_row *row = source;
	const struct ue *ue = &row->ue;
	const char *states[DOMAIN_COUNT] = {"idle", "idle"};
	json_t *connections = json_array();

	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++) {
		if (!ue->connections[domain])
			continue;
		states[domain] = connection_state_name(row->connections[domain].state);
		json_array_append_new(connections,
				      connection_json(gateway->config, &row->connections[domain]));
	}
	/* clang-format off */
	return json_pack("{si so so so ss sb sI si ss ss so}",
		"context_id", ue_context_id(ue),
		"identity", json_text(ue_identity_text(&ue->registration.identity)),
		"imsi", json_text(imsi_text(ue->imsi)),
		"hnb", identity_json(&row->hnb),
		"cause", causes[ue->registration.cause],
		"csg_capable", ue->registration.csg_capable,
		"seconds", (json_int_t)(row->now - ue->registered_at) / 1000,
		"lcore", lcore,
		"cs", states[DOMAIN_CS],
		"ps", states[DOMAIN_PS],
		"connections", connections);
	/* clang-format on */
}

static void send_ues(struct reply *reply)
{
	send_shard_rows(reply, &(struct shard_rows){offsetof(struct shard, ues),
						    sizeof(struct ue_row), capture_ue, render_ue});
}

const struct listing ue_listing = {"ues", "context_id identity imsi hnb cause seconds cs ps",
				   send_ues};
