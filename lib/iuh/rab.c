/* RAB ASSIGNMENT (TS 25.413 8.2): the gateway puts itself between the two ends of each bearer. */
#include "iuh/bearer.h"

#include "base/counters.h"

/* More than any UE has; it bounds what one connection can take of the ports and TEIDs. */
enum {
	MAX_BEARERS_PER_CONNECTION = 16
};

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
	return !rab->malformed && end->address.family == IP_V4 &&
	       ip_v4_is_unicast(end->address.v4) && end->id &&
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

/* A call's media stops when the core says so; a tunnel stays until the HNB has emptied it. */
static bool follow_list(struct shard *shard, struct connection *connection, const struct ie *list)
{
	struct rab_ids rabs;

	if (!ranap_read_rab_ids(list, &rabs))
		return false;
	if (list->id != RANAP_IE_RAB_RELEASED_LIST)
		counter_add(list->id == RANAP_IE_RAB_FAILED_LIST ? COUNTER_rab_failures
								 : COUNTER_rab_releases,
			    rabs.count);
	for (unsigned i = 0; i < rabs.count; i++) {
		struct bearer *bearer = bearer_find(connection, rabs.ids[i]);

		if (list->id == RANAP_IE_RAB_FAILED_LIST)
			undo_request(shard, bearer);
		else if (bearer && (list->id == RANAP_IE_RAB_RELEASED_LIST ||
				    connection->domain == DOMAIN_CS))
			bearer_free(shard, bearer);
	}
	return true;
}

/* Copies the message, with the gateway's own ends in it. Returns how many IEs it still has, or -1.
 */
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
		bool names_rabs = request ? ie.id == RANAP_IE_RAB_RELEASE_LIST
					  : ie.id == RANAP_IE_RAB_RELEASED_LIST ||
						    ie.id == RANAP_IE_RAB_FAILED_LIST;
		int kept = 1;
		WRITER(list, RANAP_MAX_SIZE);

		if (ie.id == (request ? RANAP_IE_RAB_REQUEST_LIST : RANAP_IE_RAB_RESPONSE_LIST)) {
			kept = ranap_edit_rabs(&list, &ie, request ? edit_request : edit_response,
					       assignment);
			ie.value = written(&list);
		}
		if (kept < 0 ||
		    (names_rabs && !follow_list(assignment->shard, assignment->connection, &ie)))
			return -1;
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
