/* The command `show bearers`. */
#include "mgmt/listing.h"

#include "iuh/bearer_ends.h"
#include "userplane/relay.h"

struct bearer_row {
	struct bearer bearer;
	struct bearer_end access_end, core_end; /* the gateway's own addresses on each side */
	struct usage usage;
	struct relay_sources sources;
	enum cn_domain domain;
	uint32_t context_id;
	imsi_t imsi;
};

static void capture(const struct worker_view *worker, const void *object, void *target)
{
	const struct bearer *bearer = object;
	const struct connection *connection = bearer->connection;

	*(struct bearer_row *)target = (struct bearer_row){
		.bearer = *bearer,
		.access_end = bearer_own_end(worker->shard, bearer, PORT_ACCESS),
		.core_end = bearer_own_end(worker->shard, bearer, PORT_CORE),
		.usage = relay_usage(worker->relays, connection->domain, bearer->slot),
		.sources = relay_sources(worker->relays, connection->domain, bearer->slot),
		.domain = connection->domain,
		.context_id = ue_context_id(connection->ue),
		.imsi = connection->ue->imsi,
	};
}

static json_t *end_json(enum cn_domain domain, const struct bearer_end *end)
{
	if (!end->address.family)
		return json_null();
	if (domain == DOMAIN_CS)
		return json_text(ip_endpoint_text(&(struct ip_endpoint){end->address, end->id}));
	return json_text(text_printf("%s/0x%08x", ip_text(end->address).chars, end->id));
}

json_t *usage_json(const struct usage *usage)
{
	/* clang-format off */
	return json_pack("{sI sI sI sI}",
		"uplink_packets", (json_int_t)usage->uplink_packets,
		"uplink_bytes", (json_int_t)usage->uplink_octets,
		"downlink_packets", (json_int_t)usage->downlink_packets,
		"downlink_bytes", (json_int_t)usage->downlink_octets);
	/* clang-format on */
}

/* A bearer is "wrong-source" only if nothing has passed from the side whose packet was refused. */
static const char *state_of(const struct bearer_row *row)
{
	uint64_t carried = row->sources.last_refused_side == SIDE_HNB ? row->usage.uplink_packets
								      : row->usage.downlink_packets;

	if (row->sources.refused && !carried)
		return "wrong-source";
	if (row->bearer.state == BEARER_FORWARDING)
		return "forwarding";
	return row->bearer.state == BEARER_SETTING_UP || bearer_requested_end(&row->bearer)
		       ? "pending"
		       : "active";
}

static json_t *sources_json(const struct relay_sources *sources)
{
	/* clang-format off */
	return json_pack("{ss? sI ss?}",
		"hnb_nat", sources->hnb_nat.family ? ip_text(sources->hnb_nat).chars : NULL,
		"wrong_source_packets", (json_int_t)sources->refused,
		"wrong_source", sources->refused ? ip_endpoint_text(&sources->last_refused).chars : NULL);
	/* clang-format on */
}

static json_t *render(const struct config *config, unsigned lcore, const void *source)
{
	const struct bearer_row *row = source;
	/* clang-format off */
	json_t *json = json_pack("{si so ss si ss so so so so}",
		"context_id", row->context_id,
		"imsi", json_text(imsi_text(row->imsi)),
		"domain", cn_domain_name(row->domain),
		"rab", row->bearer.rab_id,
		"state", state_of(row),
		"hnb_end", end_json(row->domain, &row->bearer.hnb),
		"access_side", end_json(row->domain, &row->access_end),
		"core_side", end_json(row->domain, &row->core_end),
		"core_end", end_json(row->domain, &row->bearer.core));
	/* clang-format on */

	json_object_update_new(json, usage_json(&row->usage));
	json_object_update_new(json, sources_json(&row->sources));
	return json;
}

static void list_bearers(struct query *query)
{
	list_shard_rows(query, &(struct shard_rows){OBJECT_BEARER, sizeof(struct bearer_row),
						    capture, render});
}

const struct listing bearer_listing = {
	"bearers",
	"context_id domain rab state hnb_end access_side core_end uplink_packets downlink_packets",
	list_bearers, "Lists the relayed calls and tunnels."};
