/* The command `show ues`. */
#include "mgmt/listing.h"

#include "iuh/bearer.h"

struct ue_row {
	struct ue ue;
	struct connection connections[DOMAIN_COUNT];
	struct hnb_identity hnb;
	millis_t now;
};

static void capture_ue(const struct worker_view *worker, const void *object, void *target)
{
	const struct ue *ue = object;
	struct ue_row *row = target;

	row->ue = *ue;
	row->now = worker->shard->now;
	row->hnb = hnb_identity_copy(ue->hnb);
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

static const char *state_in(const struct ue_row *row, enum cn_domain domain)
{
	return row->ue.connections[domain] ? connection_state_name(row->connections[domain].state)
					   : "idle";
}

static json_t *render_ue(const struct config *config, unsigned lcore, const void *source)
{
	static const char *const causes[] = {"emergency", "normal", "relocation"};
	static const char *const admissions[] = {"open",	 "by-core",   "member",	 "guest",
						 "unidentified", "emergency", "expiring"};
	const struct ue_row *row = source;
	const struct ue *ue = &row->ue;
	json_t *connections = json_array();

	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++) {
		if (!ue->connections[domain])
			continue;
		json_array_append_new(connections,
				      connection_json(config, &row->connections[domain]));
	}
	/* clang-format off */
	return json_pack("{si so so so ss ss sb sI si ss ss so}",
		"context_id", ue_context_id(ue),
		"identity", json_text(ue_identity_text(&ue->registration.identity)),
		"imsi", json_text(imsi_text(ue->imsi)),
		"hnb", identity_json(&row->hnb),
		"cause", causes[ue->registration.cause],
		"admission", admissions[ue->admission],
		"csg_capable", ue->registration.csg_capable,
		"seconds", (json_int_t)(row->now - ue->registered_at) / 1000,
		"lcore", lcore,
		"cs", state_in(row, DOMAIN_CS),
		"ps", state_in(row, DOMAIN_PS),
		"connections", connections);
	/* clang-format on */
}

QUICK_TEXT(context_of, ue_row, "%u", ue_context_id(&row->ue))
QUICK_TEXT(imsi_of, ue_row, "%s", imsi_text(row->ue.imsi).chars)
QUICK_TEXT(hnb_of, ue_row, "%s", hnb_identity_text(hnb_identity_bytes(&row->hnb)).chars)
QUICK_TEXT(cs_of, ue_row, "%s", state_in(row, DOMAIN_CS))
QUICK_TEXT(ps_of, ue_row, "%s", state_in(row, DOMAIN_PS))

static const struct quick_field ue_fields[] = {{"context_id", context_of},
					       {"imsi", imsi_of},
					       {"hnb", hnb_of},
					       {"cs", cs_of},
					       {"ps", ps_of},
					       {0}};

const struct shard_rows ue_rows = {OBJECT_UE, sizeof(struct ue_row), capture_ue, render_ue,
				   ue_fields};

static void list_ues(struct query *query)
{
	list_shard_rows(query, &ue_rows);
}

const struct listing ue_listing = {"ues",
				   "context_id identity imsi hnb cause admission seconds cs ps",
				   list_ues, "Lists the UE contexts and their connections."};
