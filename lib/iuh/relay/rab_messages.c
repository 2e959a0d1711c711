#include "iuh/relay/rab_messages.h"

#include "base/counters.h"
#include "iuh/output/hnb.h"
#include "iuh/output/sccp.h"
#include "iuh/relay/rab_editors.h"

static bool is_direct(const struct assignment *assignment)
{
	return !connection_relays_bearers(assignment->shard, assignment->connection);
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
		rab_editor *edit = is_direct(assignment) ? rab_direct_editor_for(ie.id, request)
							 : rab_editor_for(ie.id, request);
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

	if (is_direct(&assignment) && !assignment.failed.count) {
		connection_send_to_hnb(shard, connection, ranap);
		return true;
	}
	if (count < 0) {
		COUNT(rab_messages_malformed);
		HNB_LOG(WARNING, connection->ue->hnb,
			"a list of RABs from the %s could not be decoded",
			request ? "core" : "HNB");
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

void rab_end_forwarding(struct shard *shard, struct connection *connection)
{
	for (struct bearer *bearer = connection->bearers, *next; bearer; bearer = next) {
		next = bearer->next;
		if (bearer->state == BEARER_FORWARDING)
			bearer_free(shard, bearer);
	}
}

struct bytes rab_rewrite_relocation(struct shard *shard, struct connection *connection,
				    struct writer *out, struct bytes ranap, enum ranap_cause *cause)
{
	struct assignment assignment = {.shard = shard, .connection = connection};
	int count = rewrite(&assignment, out, ranap, ranap_initiates(ranap) >= 0);

	if (is_direct(&assignment) && !assignment.failed.count)
		return ranap;
	*cause = assignment.failed.count ? assignment.causes[0] : RANAP_CAUSE_TRANSFER_SYNTAX;
	return count < 0 || assignment.failed.count ? NO_BYTES : written(out);
}
