/* The commands `show hnb` and `show ue`: one object's row, and its HNB's SCTP association. */
#include "mgmt/listing.h"

#include "base/parse.h"
#include "iuh/facts.h"

#include <stdlib.h>

enum {
	SLOTS_PER_STEP = 1024
};

/*
 * A search for one HNB or UE. The workers go through all their objects, because the directory knows
 * only those that are registered now.
 */
struct search {
	const struct shard_rows *rows;
	/* Returns 0 unless the object matches. The match with the highest rank is shown. */
	uint64_t (*rank)(const void *object, const void *key);
	const struct hnb *(*hnb_of)(const void *object);
	const void *key;

	unsigned matches;
	uint64_t best_rank;
	unsigned lcore;
	void *row;
	struct path_status path;
	const char *last_refusal;
	struct hnb_kpis kpis;
	struct ue_facts facts;
};

static void capture_match(struct search *search, const struct worker_view *worker,
			  const void *object)
{
	const struct hnb *hnb = search->hnb_of(object);

	search->rows->capture(worker, object, search->row);
	search->lcore = worker->lcore;
	search->path = worker->shard->transport->status(hnb->association);
	search->last_refusal = hnb->last_refusal;
	search->kpis = hnb->kpis;
	if (search->rows == &ue_rows && ((const struct ue *)object)->facts)
		search->facts = *((const struct ue *)object)->facts;
	else
		search->facts = (struct ue_facts){0};
}

static bool consider(const struct worker_view *worker, const void *object, void *argument)
{
	struct search *search = argument;
	uint64_t rank = search->rank(object, search->key);

	search->matches += rank != 0;
	if (rank > search->best_rank) {
		search->best_rank = rank;
		capture_match(search, worker, object);
	}
	return true;
}

static json_t *render(const struct gateway *gateway, const struct search *search)
{
	json_t *json = search->rows->render(gateway_config(gateway), search->lcore, search->row);

	/* clang-format off */
	json_object_update_missing_new(json, json_pack("{ss? s{sI sI sI sI} si}",
		"last_refusal", search->last_refusal,
		"sctp",
			"round_trip_ms", (json_int_t)search->path.round_trip,
			"rto_ms", (json_int_t)search->path.rto,
			"peer_window", (json_int_t)search->path.peer_window,
			"unacknowledged", (json_int_t)search->path.unacknowledged,
		"matches", search->matches));
	/* clang-format on */
	json_object_update_new(json, search->rows == &ue_rows
					     ? facts_json(&search->facts)
					     : json_pack("{so}", "kpis", kpis_json(&search->kpis)));
	return json;
}

static json_t *find(struct gateway *gateway, struct search search)
{
	struct object_walk walk = {search.rows->kind, SLOTS_PER_STEP};

	search.row = must_calloc(1, search.rows->row_size);
	while (inspect_step(gateway, &walk, consider, &search))
		continue;

	json_t *json = search.matches ? render(gateway, &search) : NULL;
	free(search.row);
	return json;
}

/* An HNB that has reconnected may still have an old association, so the registered one wins. */
static uint64_t rank_hnb(const void *object, const void *identity)
{
	const struct hnb *hnb = object;

	if (!bytes_equal(hnb_identity(hnb), hnb_identity_bytes(identity)))
		return 0;
	return hnb_is_registered(hnb) ? UINT64_MAX : 1 + hnb->since;
}

static const struct hnb *hnb_itself(const void *hnb)
{
	return hnb;
}

/* A search for the latest refusal of an HNB that is no longer connected. */
struct refusal_search {
	const struct hnb_identity *identity;
	struct past_refusal latest;
	millis_t now;
};

static void recall_refusal(const struct worker_view *worker, void *argument)
{
	struct refusal_search *search = argument;
	const struct past_refusal *refusal =
		refusals_find(&worker->shard->refusals, hnb_identity_bytes(search->identity));

	if (refusal && refusal->left_at > search->latest.left_at) {
		search->latest = *refusal;
		search->now = worker->shard->now;
	}
}

static void explain_absence(struct gateway *gateway, const struct hnb_identity *identity,
			    struct failure *failure)
{
	struct identity_text name = hnb_identity_text(hnb_identity_bytes(identity));
	struct refusal_search search = {.identity = identity};

	inspect_workers(gateway, recall_refusal, &search);
	if (!search.latest.reason)
		fail(failure, "no HNB '%.300s' is connected, or has lately been refused",
		     name.chars);
	else
		fail(failure,
		     "no HNB '%.200s' is connected; it left %s %u s ago, and its last refusal was: "
		     "%s",
		     name.chars, ip_text(search.latest.address).chars,
		     (unsigned)((search.now - search.latest.left_at) / 1000), search.latest.reason);
}

json_t *hnb_detail(struct gateway *gateway, const char *identity, struct failure *failure)
{
	struct hnb_identity key;

	if (!parse_identity(identity, &key, failure))
		return NULL;

	json_t *json = find(gateway, (struct search){&hnb_rows, rank_hnb, hnb_itself, &key});
	if (!json)
		explain_absence(gateway, &key, failure);
	return json;
}

struct ue_key {
	imsi_t imsi;	     /* or 0 */
	uint32_t context_id; /* or 0, which is never given out */
};

/* A UE that has moved may still have contexts at earlier HNBs, so the last one used wins. */
static uint64_t rank_ue(const void *object, const void *wanted)
{
	const struct ue *ue = object;
	const struct ue_key *key = wanted;

	if (key->context_id && ue_context_id(ue) == key->context_id)
		return UINT64_MAX;
	return key->imsi && ue->imsi == key->imsi ? 1 + ue->used_at : 0;
}

static const struct hnb *hnb_of_ue(const void *ue)
{
	return ((const struct ue *)ue)->hnb;
}

json_t *ue_detail(struct gateway *gateway, const char *imsi_or_context, struct failure *failure)
{
	struct ue_key key = {.imsi = imsi_parse(imsi_or_context)};

	if (!parse_number(imsi_or_context, UINT32_MAX, &key.context_id))
		key.context_id = 0;
	if (!key.imsi && !key.context_id) {
		fail(failure, "'%.40s' is neither an IMSI nor a Context-ID", imsi_or_context);
		return NULL;
	}

	json_t *json = find(gateway, (struct search){&ue_rows, rank_ue, hnb_of_ue, &key});
	if (!json)
		fail(failure, "no UE has the IMSI or Context-ID %.40s", imsi_or_context);
	return json;
}
