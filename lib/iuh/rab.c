/* RAB ASSIGNMENT and relocation (TS 25.413 8.2, 8.7): the gateway stands between the two ends. */
#include "iuh/bearer.h"

#include "base/counters.h"

struct assignment {
	struct shard *shard;
	struct connection *connection;
	struct rab_ids failed; /* by the gateway, which takes them out of the message */
	uint8_t causes[RANAP_MAX_RABS];
};

static enum rab_action fail_rab(struct assignment *assignment, const struct rab *rab,
				enum ranap_cause cause)
{
	struct hnb *hnb = assignment->connection->ue->hnb;

	hnb->last_refusal = cause == RANAP_CAUSE_NO_RESOURCE
				    ? "no RTP port or TEID was free for a RAB"
				    : "a RAB had no usable IPv4 transport address";
	HNB_LOG(WARNING, hnb, "RAB %u of context %u failed: %s", rab->id,
		ue_context_id(assignment->connection->ue), hnb->last_refusal);
	counter_add(cause == RANAP_CAUSE_NO_RESOURCE ? COUNTER_rabs_refused_full
						     : COUNTER_rabs_refused_address,
		    1);
	if (assignment->failed.count < RANAP_MAX_RABS) {
		assignment->causes[assignment->failed.count] = cause;
		assignment->failed.ids[assignment->failed.count++] = rab->id;
	}
	return RAB_REMOVE;
}

static bool is_usable(const struct connection *connection, const struct rab *rab,
		      const struct bearer_end *end)
{
	return !rab->malformed && bearer_end_is_usable(end) &&
	       (!rab->has_association || rab->is_tunnel == (connection->domain == DOMAIN_PS));
}

static bool has_room(const struct connection *connection)
{
	unsigned count = 0;

	for (const struct bearer *bearer = connection->bearers; bearer; bearer = bearer->next)
		count++;
	return count < MAX_BEARERS_PER_CONNECTION;
}

/* A new core address applies at once, because the HNB initialises Iu UP before it answers. */
static enum rab_action edit_request(void *context, struct rab *rab)
{
	struct assignment *assignment = context;
	struct connection *connection = assignment->connection;
	struct bearer *bearer = bearer_find(connection, rab->id);

	COUNT(rab_requests);
	if (!rab->has_address && !rab->malformed)
		return RAB_KEEP;
	if (!is_usable(connection, rab, &rab->end))
		return fail_rab(assignment, rab, RANAP_CAUSE_IU_TRANSPORT_FAILED);
	if (!bearer && has_room(connection))
		bearer = bearer_create(assignment->shard, connection, rab->id);
	if (!bearer)
		return fail_rab(assignment, rab, RANAP_CAUSE_NO_RESOURCE);
	if (!bearer->pending)
		bearer->previous_core = bearer->core;
	bearer->core = rab->end;
	bearer->pending = true;
	bearer_publish(assignment->shard, bearer);
	rab->end = bearer_own_end(assignment->shard, bearer, PORT_ACCESS);
	/* The 7-octet form crashes the ip.access nano3G. */
	if (rab->address_size != ADDRESS_BARE_SIZE)
		rab->address_size = ADDRESS_NSAP_SIZE;
	return RAB_CHANGE;
}

/* A set-up that fails leaves nothing, and a modification that fails leaves what was there. */
static void undo_request(struct shard *shard, struct bearer *bearer)
{
	if (!bearer || !bearer->pending)
		return;
	if (!bearer->hnb.address.family) {
		bearer_free(shard, bearer);
		return;
	}
	bearer->core = bearer->previous_core;
	bearer->pending = false;
	bearer_publish(shard, bearer);
}

static enum rab_action edit_response(void *context, struct rab *rab)
{
	struct assignment *assignment = context;
	struct bearer *bearer = bearer_find(assignment->connection, rab->id);
	bool names_end = rab->has_address || rab->has_association;
	struct bearer_end end = bearer ? bearer->hnb : rab->end;

	if (rab->has_address)
		end.address = rab->end.address;
	if (rab->has_association)
		end.id = rab->end.id;
	if (!bearer && !names_end && !rab->malformed)
		return RAB_KEEP;
	if (!bearer || !is_usable(assignment->connection, rab, &end)) {
		undo_request(assignment->shard, bearer);
		return fail_rab(assignment, rab, RANAP_CAUSE_IU_TRANSPORT_FAILED);
	}
	COUNT(rab_successes);
	bearer->hnb = end;
	bearer->pending = false;
	bearer_publish(assignment->shard, bearer);
	rab->end = bearer_own_end(assignment->shard, bearer, PORT_CORE);
	return names_end ? RAB_CHANGE : RAB_KEEP;
}

static enum rab_action note_failed(void *context, struct rab *rab)
{
	const struct assignment *assignment = context;

	COUNT(rab_failures);
	undo_request(assignment->shard, bearer_find(assignment->connection, rab->id));
	return RAB_KEEP;
}

static enum rab_action note_released(void *context, struct rab *rab)
{
	const struct assignment *assignment = context;
	struct bearer *bearer = bearer_find(assignment->connection, rab->id);

	if (bearer)
		bearer_free(assignment->shard, bearer);
	return RAB_KEEP;
}

/* A call's media stops when the core says so; a tunnel stays until the HNB has emptied it. */
static enum rab_action note_release(void *context, struct rab *rab)
{
	COUNT(rab_releases);
	return ((struct assignment *)context)->connection->domain == DOMAIN_CS
		       ? note_released(context, rab)
		       : RAB_KEEP;
}

static rab_editor *editor_for(unsigned list_id, bool request)
{
	static const struct {
		uint16_t list_id;
		bool in_request;
		rab_editor *edit;
	} editors[] = {
		{RANAP_IE_RAB_REQUEST_LIST, true, edit_request},
		{RANAP_IE_RAB_RELOCATION_LIST, true, edit_request},
		{RANAP_IE_RAB_RELEASE_LIST, true, note_release},
		{RANAP_IE_RAB_RESPONSE_LIST, false, edit_response},
		{RANAP_IE_RAB_RELOCATED_LIST, false, edit_response},
		{RANAP_IE_RAB_RELEASED_LIST, false, note_released},
		{RANAP_IE_RAB_FAILED_LIST, false, note_failed},
	};

	for (size_t i = 0; i < ARRAY_SIZE(editors); i++)
		if (editors[i].list_id == list_id && editors[i].in_request == request)
			return editors[i].edit;
	return NULL;
}

/* Copies the message, with the gateway's own ends. Returns how many IEs it still has, or -1. */
static int rewrite(struct assignment *assignment, struct writer *out, struct bytes ranap,
		   bool request)
{
	struct pdu pdu;
	struct ie ie;
	int count = 0;

	if (!pdu_decode(ranap, &pdu))
		return -1;
	struct pdu_builder builder = pdu_begin_like(out, &pdu);
	struct ie_cursor cursor = ie_cursor(&pdu);
	while (ie_next(&cursor, &ie)) {
		rab_editor *edit = editor_for(ie.id, request);
		WRITER(list, RANAP_MAX_SIZE);
		int kept = edit ? ranap_edit_rabs(&list, &ie, edit, assignment) : 1;

		if (kept < 0)
			return -1;
		if (edit)
			ie.value = written(&list);
		if (kept)
			pdu_copy_ie(&builder, &ie);
		count += kept && !ie.extension;
	}
	return pdu_end(&builder).len && !cursor.in.malformed ? count : -1;
}

static bool relay(struct shard *shard, struct connection *connection, struct bytes ranap,
		  bool request)
{
	struct assignment assignment = {.shard = shard, .connection = connection};
	WRITER(out, RANAP_MAX_SIZE);
	int count = rewrite(&assignment, &out, ranap, request);

	if (count < 0) {
		COUNT(rab_messages_malformed);
		HNB_LOG(WARNING, connection->ue->hnb, "a RAB ASSIGNMENT %s could not be decoded",
			request ? "REQUEST" : "RESPONSE");
		return false;
	}
	bool emptied = !count && assignment.failed.count;
	if (!emptied && request)
		connection_send_to_hnb(shard, connection, written(&out));
	if (!emptied && !request && !connection_send(shard, connection, written(&out)))
		return false;
	/* 8.2.2: one request may have several responses. */
	out.len = 0;
	return !assignment.failed.count ||
	       connection_send(
		       shard, connection,
		       ranap_encode_rab_failure(&out, &assignment.failed, assignment.causes));
}

bool rab_relay_request(struct shard *shard, struct connection *connection, struct bytes ranap)
{
	return relay(shard, connection, ranap, true);
}

bool rab_relay_response(struct shard *shard, struct connection *connection, struct bytes ranap)
{
	return relay(shard, connection, ranap, false);
}

struct bytes rab_rewrite_relocation(struct shard *shard, struct connection *connection,
				    struct writer *out, struct bytes ranap, enum ranap_cause *cause)
{
	struct assignment assignment = {.shard = shard, .connection = connection};

	if (!connection_relays_bearers(shard, connection))
		return ranap;

	int count = rewrite(&assignment, out, ranap, ranap_initiates(ranap) >= 0);
	*cause = assignment.failed.count ? assignment.causes[0] : RANAP_CAUSE_TRANSFER_SYNTAX;
	return count < 0 || assignment.failed.count ? NO_BYTES : written(out);
}
