#include "iuh/relay/rab_editors.h"

#include "base/counters.h"

enum {
	/* How many milliseconds after the target's answer the source may still forward data. */
	SOURCE_FORWARDS = 30000,
};

/* Closes the oldest request.  Returns the core's end in it, if it had one. */
static struct bearer_end close_request(struct bearer *bearer)
{
	struct bearer_end end = bearer->requests[0];

	if (!bearer->request_count)
		return (struct bearer_end){0};
	bearer->request_count--;
	memmove(bearer->requests, bearer->requests + 1, bearer->request_count * sizeof(end));
	return end;
}

static void open_request(struct bearer *bearer, struct bearer_end end)
{
	if (bearer->request_count == MAX_OPEN_REQUESTS)
		close_request(bearer);
	bearer->requests[bearer->request_count++] = end;
}

/* The core uses a RAB ID again before the HNB has confirmed its release. */
static void set_up_anew(struct shard *shard, struct bearer *bearer)
{
	bearer_enter(shard, bearer, BEARER_SETTING_UP, "the core uses its RAB ID again");
	bearer->hnb = (struct bearer_end){0};
	bearer->stale_answers += bearer->request_count;
	bearer->request_count = bearer->target_count = 0;
	bearer->traffic_class = bearer->requested_class = TRAFFIC_UNSTATED;
}

/* True if the answer is about the RAB that had the ID before. */
static bool take_stale_answer(struct bearer *bearer)
{
	if (!bearer || !bearer->stale_answers)
		return false;
	bearer->stale_answers--;
	return true;
}

static void request_class(struct bearer *bearer, const struct rab_parameters *parameters)
{
	unsigned stated = TRAFFIC_CONVERSATIONAL + parameters->traffic_class;

	if (parameters->max_bitrates[0] && stated < TRAFFIC_CLASSES)
		*(bearer->state == BEARER_SETTING_UP ? &bearer->traffic_class
						     : &bearer->requested_class) = stated;
}

/* 8.2.2: a RAB that is modified keeps its old path until the HNB has changed to the new one. */
static enum rab_action edit_request(void *context, struct rab *rab)
{
	struct assignment *assignment = context;
	struct connection *connection = assignment->connection;
	struct bearer *bearer = bearer_find(connection, rab->id);

	COUNT(rab_requests);
	if (!rab->has_address && !rab->malformed) {
		if (bearer) {
			open_request(bearer, (struct bearer_end){0});
			request_class(bearer, &rab->parameters);
		}
		return RAB_KEEP;
	}
	if (!rab_choose_core_end(assignment, rab))
		return rab_fail(assignment, rab, RANAP_CAUSE_IU_TRANSPORT_FAILED);
	if (bearer && bearer->state == BEARER_RELEASING)
		set_up_anew(assignment->shard, bearer);
	if (!bearer)
		bearer = bearer_create(assignment->shard, connection, rab->id, BEARER_SETTING_UP);
	if (!bearer)
		return rab_fail(assignment, rab, RANAP_CAUSE_NO_RESOURCE);
	open_request(bearer, rab->end);
	request_class(bearer, &rab->parameters);
	if (bearer->state == BEARER_SETTING_UP)
		bearer->core = rab->end;
	bearer_publish(assignment->shard, bearer);
	return rab_give_own_end_to_hnb(assignment->shard, bearer, rab);
}

/* A set-up that fails leaves nothing, and a modification that fails leaves what was there. */
static void undo_request(struct shard *shard, struct bearer *bearer)
{
	if (!bearer || take_stale_answer(bearer))
		return;

	bool had_end = close_request(bearer).address.family;
	if (!bearer->request_count)
		bearer->requested_class = TRAFFIC_UNSTATED;
	if (bearer->state == BEARER_SETTING_UP && !bearer->request_count)
		bearer_free(shard, bearer);
	else if (bearer->state != BEARER_SETTING_UP && had_end)
		bearer_publish(shard, bearer);
}

static enum rab_action edit_response(void *context, struct rab *rab)
{
	struct assignment *assignment = context;
	struct bearer *bearer = bearer_find(assignment->connection, rab->id);
	bool names_end = rab->has_address || rab->has_association;

	if (!bearer && !names_end && !rab->malformed)
		return RAB_KEEP;
	if (!bearer || !rab_choose_hnb_end(assignment, rab, bearer)) {
		undo_request(assignment->shard, bearer);
		return rab_fail(assignment, rab, RANAP_CAUSE_IU_TRANSPORT_FAILED);
	}
	COUNT(rab_successes);
	if (take_stale_answer(bearer))
		return rab_give_own_end_to_core(assignment->shard, bearer, rab);

	struct bearer_end core = close_request(bearer);
	/* The core needs the gateway's end in its new family, even if the HNB's has not changed. */
	if (core.address.family && core.address.family != bearer->core.address.family)
		rab_add_end(rab, assignment->connection->domain);
	if (core.address.family)
		bearer->core = core;
	if (bearer->requested_class)
		bearer->traffic_class = bearer->requested_class;
	bearer->hnb = rab->end;
	if (bearer->state == BEARER_SETTING_UP)
		bearer_enter(assignment->shard, bearer, BEARER_ESTABLISHED,
			     "the HNB has set it up");
	bearer_publish(assignment->shard, bearer);
	return rab_give_own_end_to_core(assignment->shard, bearer, rab);
}

/* 8.6.2: a relocation's source forwards the downlink to the end that the target names. */
static enum rab_action edit_relocated(void *context, struct rab *rab)
{
	const struct assignment *assignment = context;
	struct bearer *bearer = bearer_find(assignment->connection, rab->id);

	if (bearer && assignment->connection->domain == DOMAIN_PS)
		bearer->forwarded_until = assignment->shard->now + SOURCE_FORWARDS;
	return edit_response(context, rab);
}

/*
 * TS 25.413 8.2.2 fixes no order between "request superseded" and the success of the later request.
 * The last request cannot have been superseded, so a success that came first was its own.
 */
static bool has_succeeded_already(const struct bearer *bearer, const struct rab *rab)
{
	return rab->superseded && bearer && bearer->state == BEARER_ESTABLISHED &&
	       !bearer->stale_answers && bearer->request_count == 1 && bearer_requested_end(bearer);
}

static enum rab_action note_failed(void *context, struct rab *rab)
{
	const struct assignment *assignment = context;
	struct bearer *bearer = bearer_find(assignment->connection, rab->id);

	COUNT(rab_failures);
	if (has_succeeded_already(bearer, rab))
		bearer->core = *bearer_requested_end(bearer);
	undo_request(assignment->shard, bearer);
	return RAB_KEEP;
}

/*
 * A call's media stops when the core says so. A tunnel stays until the HNB has emptied it, and any
 * bearer while the HNB owes an answer about it.
 */
static enum rab_action note_release(void *context, struct rab *rab)
{
	const struct assignment *assignment = context;
	struct bearer *bearer = bearer_find(assignment->connection, rab->id);

	COUNT(rab_releases);
	if (bearer && assignment->connection->domain == DOMAIN_CS && !bearer->request_count)
		bearer_free(assignment->shard, bearer);
	else if (bearer)
		bearer_enter(assignment->shard, bearer, BEARER_RELEASING, "the core releases it");
	return RAB_KEEP;
}

/* A RAB that is being set up is a later one with the same ID. */
static enum rab_action note_released(void *context, struct rab *rab)
{
	const struct assignment *assignment = context;
	struct bearer *bearer = bearer_find(assignment->connection, rab->id);

	if (bearer && bearer->state != BEARER_SETTING_UP)
		bearer_free(assignment->shard, bearer);
	return RAB_KEEP;
}

static enum rab_action note_release_failed(void *context, struct rab *rab)
{
	const struct assignment *assignment = context;
	struct bearer *bearer = bearer_find(assignment->connection, rab->id);

	if (!bearer || bearer->state != BEARER_RELEASING)
		return RAB_KEEP;
	if (bearer->hnb.address.family)
		bearer_enter(assignment->shard, bearer, BEARER_ESTABLISHED,
			     "its release has failed");
	else
		bearer_free(assignment->shard, bearer);
	return RAB_KEEP;
}

/* The relocation goes on without a tunnel, and loses only the data that the HNB still holds. */
static enum rab_action edit_forwarding(void *context, struct rab *rab)
{
	const struct assignment *assignment = context;
	struct connection *connection = assignment->connection;
	const struct bearer *own = bearer_find(connection, rab->id);
	struct bearer *tunnel = bearer_find_forwarding(connection, rab->id);
	bool usable = rab_choose_core_end(assignment, rab);

	if (usable && !tunnel)
		tunnel = bearer_create(assignment->shard, connection, rab->id, BEARER_FORWARDING);
	if (!usable || !tunnel) {
		COUNT(forwarding_refused);
		return RAB_REMOVE;
	}
	COUNT(forwarding_tunnels);
	tunnel->core = rab->end;
	if (own) {
		tunnel->hnb.address = own->hnb.address;
		tunnel->traffic_class = own->traffic_class;
	}
	bearer_publish(assignment->shard, tunnel);
	return rab_give_own_end_to_hnb(assignment->shard, tunnel, rab);
}

rab_editor *rab_editor_for(unsigned list_id, bool request)
{
	static const struct {
		uint16_t list_id;
		bool in_request;
		rab_editor *edit;
	} editors[] = {
		{RANAP_IE_RAB_REQUEST_LIST, true, edit_request},
		{RANAP_IE_RAB_RELOCATION_LIST, true, edit_request},
		{RANAP_IE_RAB_RELEASE_LIST, true, note_release},
		{RANAP_IE_RAB_FORWARDING_LIST, true, edit_forwarding},
		{RANAP_IE_RAB_RESPONSE_LIST, false, edit_response},
		{RANAP_IE_RAB_RELOCATED_LIST, false, edit_relocated},
		{RANAP_IE_RAB_RELEASED_LIST, false, note_released},
		{RANAP_IE_RAB_FAILED_LIST, false, note_failed},
		{RANAP_IE_RAB_RELEASE_FAILED_LIST, false, note_release_failed},
	};

	for (size_t i = 0; i < ARRAY_SIZE(editors); i++)
		if (editors[i].list_id == list_id && editors[i].in_request == request)
			return editors[i].edit;
	return NULL;
}
